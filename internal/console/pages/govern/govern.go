// Package govern is the console's pages for labels, approvals, holds, records and the audit log.
package govern

import (
	"html/template"

	"simpan/internal/console/web"
)

// AddRoutes adds the pages.
func AddRoutes(site *web.Site) {
	rs := site.Guarded(web.SignedIn)
	labelRoutes(rs)
	holdRoutes(rs)
	guessRoutes(rs)
	approvalRoutes(rs)
	recordRoutes(rs)
	auditRoutes(rs)
}

// Functions is what the pages' templates may call.
func Functions() template.FuncMap {
	return template.FuncMap{
		"request": newRequest, "holdList": newHoldList, "dueList": newDueList, "registerList": newRegisterList,
		"guess": newGuess, "listedGuess": listedGuess, "corrections": corrections, "labelsToAskFor": labelsToAskFor,
		"mismatchList": newMismatchList, "markingStep": markingStep, "markingStepFor": markingStepFor,
		"actionNames": actionNames, "actionName": actionName,
	}
}

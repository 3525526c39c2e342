// Package ocs writes the envelope in which Nextcloud's clients expect the answers below /ocs.
package ocs

import (
	"encoding/json"
	"net/http"
	"strings"

	"simpan/internal/caller"
	"simpan/internal/fault"
)

type envelope[T any] struct {
	OCS struct {
		Meta meta `json:"meta"`
		Data T    `json:"data"`
	} `json:"ocs"`
}

type meta struct {
	Status     string `json:"status"`
	StatusCode int    `json:"statuscode"`
	Message    string `json:"message"`
}

// Write answers with data. Success has another code in each version of the protocol.
func Write[T any](w http.ResponseWriter, r *http.Request, data T) {
	const successInVersion1 = 100
	var body envelope[T]
	body.OCS.Meta, body.OCS.Data = meta{"ok", http.StatusOK, "OK"}, data
	if strings.HasPrefix(r.URL.Path, "/ocs/v1.php/") {
		body.OCS.Meta.StatusCode = successInVersion1
	}
	WriteJSON(w, http.StatusOK, body)
}

// Fail answers with an error's status and its cause.
func Fail(w http.ResponseWriter, r *http.Request, err error) {
	f := fault.Report(r.Context(), w.Header(), err)
	if f.Kind == fault.Unauthenticated {
		w.Header().Set("WWW-Authenticate", caller.Challenge)
	}
	var body envelope[[0]struct{}]
	body.OCS.Meta = meta{"failure", f.Kind.Status(), f.Message}
	WriteJSON(w, f.Kind.Status(), body)
}

// WriteJSON is for the answers that have no envelope.
func WriteJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // only a client that has gone makes it fail
}

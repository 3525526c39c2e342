package console

func (s *Console) addRoutes() {
	s.mux.Handle("GET /assets/{name}", s.assets)

	open := routes{s, anyone}
	open.signInRoutes()
	open.get("/logo", showLogo)

	either := routes{s, perhapsSignedIn}
	either.handle("/", noSuchPage, showError)
	either.get("/reference", func(v *visit) error { return show(v, "reference", s.reference()) })

	users := routes{s, signedIn}
	users.get("/{$}", func(v *visit) error { return v.redirect("/files") })
	routes{s, perhapsEnrolling}.post("/signout", signOut, showError)
	users.get("/connect", showConnect)
	users.post("/connect", createAppPassword, showConnect)
	users.syncRoutes()
	users.deviceRoutes()
	users.passkeyRoutes()
	users.totpRoutes()
	users.profileRoutes()
	users.fileRoutes()
	users.script("GET /operations", showOperations)
	users.get("/search", showSearch)
	users.editLinkRoutes()
	users.viewerRoutes()
	users.governanceRoutes()
	users.holdRoutes()
	users.guessRoutes()
	users.approvalRoutes()
	users.recordRoutes()
	users.spaceRoutes()
	users.notificationRoutes()
	users.auditRoutes()

	users.get("/admin", openAdministration)
	s.administering("/admin/overview").get("/admin/overview", showOverview)
	s.administering("/admin/users").userRoutes()
	s.administering("/admin/groups").groupRoutes()
	s.administering(directoryPath).directoryRoutes()
	s.administering("/admin/roles").roleRoutes()
	s.administering("/admin/labels").labelRoutes()
	s.administering("/admin/units").organizationRoutes()
	s.administering("/admin/apps").appRoutes()
	s.administering("/admin/tenants").tenantRoutes()
	s.administering("/admin/settings").settingRoutes()
}

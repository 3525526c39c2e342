package admin

import "simpan/internal/identity"

func (a *API) serveUsers(people *identity.Service) {
	const tag = "Users"
	bindCreate(a, operation(tag, "POST /users", "Create a user"), people.CreateUser)
	bindQuery(a, operation(tag, "GET /users", "List the users you see, or find anyone by exact email"), people.Users)
	bindID(a, operation(tag, "GET /users/{id}", "Read a user"), people.User)
	bindBody(a, operation(tag, "PATCH /users/{id}", "Change or deactivate a user"), people.UpdateUser)
	bindAction(a, operation(tag, "DELETE /users/{id}/credentials", "End a user's sign-ins, app passwords, keys and passkeys"),
		people.RevokeCredentials)
	bindAction(a, operation(tag, "DELETE /users/{id}/totp", "Reset a user's second factor"), people.ResetSecondFactor)
	bindAction(a, operation(tag, "DELETE /users/{id}/directory", "Make a directory's account a local one"), people.UnlinkUser)
}

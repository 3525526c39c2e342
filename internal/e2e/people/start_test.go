package people_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"simpan/internal/harness"
	"simpan/internal/testenv"
)

func TestNodesThatStartTogetherCreateOneAdministrator(t *testing.T) {
	t.Parallel()
	first := harness.New(t, harness.WithEnv("SIMPAN_MASTER_KEY", strings.Repeat("A", 43)+"="))
	nodes := []*harness.Server{first, first.Peer()}
	var starting sync.WaitGroup
	for _, node := range nodes {
		starting.Go(func() {
			if err := node.TryStart(); err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
	var tenants, users int
	testenv.Must(t, first.Pool().QueryRow(t.Context(), `SELECT (SELECT count(*) FROM tenants), (SELECT count(*) FROM users)`).Scan(&tenants, &users))
	if tenants != 1 || users != 1 {
		t.Errorf("%d tenants and %d users, want one of each", tenants, users)
	}
	user := nodes[0].NewUser(t, "officer").On(nodes[1])
	token := harness.Decode[struct{ Token string }](t, user.API(t, "POST", "/me/tokens", `{"name":"laptop","max_classification":"terbuka"}`).Want(t, http.StatusCreated))
	user.Password = token.Token
	t.Log(user.API(t, "GET", "/me", nil).Want(t, http.StatusOK).Text())
	t.Log(user.API(t, "GET", "/me/tokens", nil).Want(t, http.StatusOK).Text())
	t.Log(first.Admin().API(t, "GET", "/users", nil).Want(t, http.StatusOK).Text())
	first.Admin().API(t, "PATCH", "/users/"+user.ID, `{"active":false,"supervisor_id":null}`).Want(t, http.StatusOK)
	user.API(t, "GET", "/me", nil).Want(t, http.StatusUnauthorized)
}

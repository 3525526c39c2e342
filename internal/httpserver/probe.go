package httpserver

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// A probe is a request from "simpan doctor" that asks how it arrived, which shows what a proxy has done to it.
// Whatever its method and path, it reaches no handler.
const (
	// ProbeHeader holds a pass in a request, and ProbeEchoed or ProbeRefused in the answer.
	ProbeHeader  = "Simpan-Probe"
	ProbeEchoed  = "echoed"
	ProbeRefused = "refused"
	// ProbeChallenge is the query that asks for the answer as a 401.
	ProbeChallenge = "challenge"
	// ProbeETag is the ETag of every echo.
	ProbeETag = `"echo"`
)

// ProbeKey is a secret that all nodes of one installation have.
type ProbeKey []byte

// Pass makes a request a probe, for one to two hours.
func (k ProbeKey) Pass(now time.Time) string {
	mac := hmac.New(sha256.New, k)
	fmt.Fprint(mac, "simpan probe ", now.Unix()/3600)
	return hex.EncodeToString(mac.Sum(nil))
}

func (k ProbeKey) admits(pass string, now time.Time) bool {
	return len(k) > 0 && slices.ContainsFunc([]time.Duration{0, -time.Hour, time.Hour}, func(skew time.Duration) bool {
		return hmac.Equal([]byte(pass), []byte(k.Pass(now.Add(skew))))
	})
}

// Echo is a probe as the server saw it.
type Echo struct {
	Method, Path string
	// Header is as it arrived, before untrusted forwarding headers were removed.
	Header http.Header
	// Peer is the other end of the connection. Client and Host are what the server concludes.
	Peer        netip.AddrPort
	PeerTrusted bool
	Client      netip.Addr
	Host        string
	// Length is the declared length of the body, or -1, and Received what arrived.
	Length, Received int64
}

// answerProbe must be called before resolveClient, and what it returns after.
func (s *Server) answerProbe(arrived *http.Request, key ProbeKey) http.HandlerFunc {
	echo := Echo{Header: arrived.Header.Clone(), Peer: ParseAddress(arrived.RemoteAddr)}
	echo.PeerTrusted = slices.ContainsFunc(s.opts.TrustedProxies, func(network netip.Prefix) bool { return network.Contains(echo.Peer.Addr()) })
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		if !key.admits(r.Header.Get(ProbeHeader), time.Now()) {
			w.Header().Set(ProbeHeader, ProbeRefused)
			writeProblem(w, http.StatusForbidden, "the "+ProbeHeader+" header is not from this installation's simpan doctor")
			return
		}
		echo.Method, echo.Path, echo.Host, echo.Client, echo.Length = r.Method, r.URL.Path, r.Host, ParseAddress(r.RemoteAddr).Addr(), r.ContentLength
		echo.Received, _ = io.Copy(io.Discard, r.Body) // the count shows a body that broke off
		w.Header().Set(ProbeHeader, ProbeEchoed)
		w.Header().Set("ETag", ProbeETag)
		w.Header().Set("Content-Type", "application/json")
		if strings.HasSuffix(echo.Path, ".html") { // the type that every compressing proxy compresses; the encoder escapes markup
			w.Header().Set("Content-Type", "text/html")
		}
		if r.URL.RawQuery == ProbeChallenge {
			w.Header().Set("WWW-Authenticate", `Basic realm="Simpan"`)
			w.WriteHeader(http.StatusUnauthorized)
		}
		_ = json.NewEncoder(w).Encode(echo) // fails only if the client has gone
	}
}

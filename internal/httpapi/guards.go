package httpapi

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/internal/httpapi/page"
)

// guard refuses a foreign Host on a loopback listener. That is how a web page that has rebound its
// own name to 127.0.0.1 would come in through the operator's browser.
func (s *server) guard(next http.Handler, loopback bool) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		if loopback && !s.allowed((&url.URL{Host: r.Host}).Hostname()) {
			replyError(w, fail(http.StatusForbidden, "the host %.100q is not allowed; use localhost, or name it in --allowed-hosts", r.Host))
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *server) allowed(host string) bool {
	same := func(name string) bool { return strings.EqualFold(name, host) }
	return net.ParseIP(host) != nil || same("localhost") || slices.ContainsFunc(s.config.AllowedHosts, same)
}

func (s *server) authorise(next http.Handler) http.Handler {
	if s.config.Token == "" {
		return next
	}
	want := sha256.Sum256([]byte(s.config.Token)) // hashes, so that not even the length shows in the timing
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if got := sha256.Sum256([]byte(token)); !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare(got[:], want[:]) != 1 {
			w.Header().Set("WWW-Authenticate", `Bearer realm="spanstream"`)
			if r.URL.Path == "/" && strings.Contains(r.Header.Get("Accept"), "text/html") {
				page.Write(w, http.StatusUnauthorized) // a browser cannot send a token until the page has asked for it
			} else {
				replyError(w, fail(http.StatusUnauthorized, "send the token as Authorization: Bearer TOKEN"))
			}
			return
		}
		next.ServeHTTP(w, r)
	})
}

// Package page holds the live page, which docs/guides/live.md describes. Its files are the same for every
// server and hold no data: the script asks the HTTP routes for that.
package page

import (
	"embed"
	"net/http"
	"path"
)

//go:embed index.html
var index []byte

//go:embed static
var static embed.FS

// policy allows the page's own files and routes, and no way of turning a string into markup or code.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// types stands in for the system's table, which can be wrong; a browser then refuses the file.
var types = map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}

// Write replies with the page.
func Write(w http.ResponseWriter, status int) {
	write(w, status, "text/html; charset=utf-8", index)
}

// Static serves the files under /static/.
func Static(w http.ResponseWriter, r *http.Request) {
	name := path.Base(r.URL.Path)
	data, err := static.ReadFile("static/" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	write(w, http.StatusOK, types[path.Ext(name)], data)
}

func write(w http.ResponseWriter, status int, contentType string, data []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Security-Policy", policy)
	w.WriteHeader(status)
	_, _ = w.Write(data) // fails only if the client has gone
}

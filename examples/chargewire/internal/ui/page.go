package ui

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/glossary"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

var (
	//go:embed assets
	assets embed.FS

	// The page holds every text in both languages, and its style shows one. So a
	// switch keeps what is on the screen.
	templates = template.Must(template.New("").Funcs(template.FuncMap{
		"t": lang.T, "summary": glossary.Summary, "protocols": protocol.All,
	}).ParseFS(assets, "assets/*.html"))
)

// A workbench serves the page and its requests.
type workbench struct {
	app     *console.App
	asked   questions
	history history

	mu sync.Mutex
	// sources is replaced, and never changed.
	sources []source
	// started has, for a source's ID, what the last start that was sent calls its charge.
	started map[string][]rawjson.Member
}

// routes serves the script and the styles to anyone, and all else under the token.
func (w *workbench) routes(token string) http.Handler {
	private := http.NewServeMux()
	private.HandleFunc("GET /{$}", w.page)
	for path, do := range map[string]func(*http.Request, job) (http.Handler, error){
		"/open": w.open, "/sample": w.sample, "/seal": w.seal, "/send": w.send,
		"/keys": w.enter, "/keys/forget": w.forget, "/history": w.history.show, "/history/clear": w.history.clear,
	} {
		private.Handle("POST "+path, w.action(do))
	}
	mux := http.NewServeMux()
	mux.Handle("/", underToken(token, private))
	for _, name := range []string{"page.css", "page.js", "icon.svg"} {
		mux.HandleFunc("GET /"+name, func(rw http.ResponseWriter, r *http.Request) {
			// Windows may have another type for the extension.
			rw.Header().Set("Content-Type", contentTypes[name])
			http.ServeFileFS(rw, r, assets, "assets/"+name)
		})
	}
	mux.HandleFunc("GET /shared.css", func(rw http.ResponseWriter, _ *http.Request) {
		rw.Header().Set("Content-Type", contentTypes["page.css"])
		_, _ = io.WriteString(rw, transcript.Style)
	})
	return mux
}

var contentTypes = map[string]string{"page.css": "text/css; charset=utf-8", "page.js": "text/javascript; charset=utf-8", "icon.svg": "image/svg+xml"}

func (w *workbench) page(rw http.ResponseWriter, r *http.Request) {
	language := lang.English
	if strings.HasPrefix(cmp.Or(r.FormValue("lang"), string(w.app.Lang), r.Header.Get("Accept-Language")), "zh") {
		language = lang.Chinese
	}
	fragment(http.StatusOK, "page", struct {
		Lang    lang.Lang
		Sources []source
	}{language, w.currentSources()}).ServeHTTP(rw, r)
}

// A request is what the page posts.
type request struct {
	Source string       `json:"source"`
	Op     string       `json:"op"`
	Way    protocol.Way `json:"way"`
	Text   string       `json:"text"`
	// Ticket confirms a send. It comes from the question that the same request got before.
	Ticket string `json:"ticket"`
	// Event is a number in the history.
	Event int `json:"event"`
	// Keys counts only for /keys. A send goes to the URL of its source.
	Keys typed `json:"keys"`
}

// A job is a request with what it names.
type job struct {
	request
	source
	*transcript.Viewer
}

const maxRequestBytes = 4 << 20

// action adapts a function that answers a job. An error is shown to the user.
func (w *workbench) action(do func(*http.Request, job) (http.Handler, error)) http.Handler {
	return http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		j, err := w.read(rw, r)
		var reply http.Handler
		if err == nil {
			reply, err = do(r, j)
		}
		if err != nil {
			reply = fragment(http.StatusBadRequest, "problem", j.Say(err.Error()))
		}
		reply.ServeHTTP(rw, r)
	})
}

// read returns a job that has a viewer, even with an error.
func (w *workbench) read(rw http.ResponseWriter, r *http.Request) (job, error) {
	var j job
	decoder := json.NewDecoder(http.MaxBytesReader(rw, r.Body, maxRequestBytes))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&j.request)
	sources := w.currentSources()
	i := slices.IndexFunc(sources, named(j.Source))
	j.source = sources[max(i, 0)]
	j.Viewer = w.viewer(j.source)
	switch _, tooLong := errors.AsType[*http.MaxBytesError](err); {
	case tooLong:
		return j, fmt.Errorf("the text is over %d MiB: use chargewire scan for a whole log", maxRequestBytes>>20)
	case err != nil:
		return j, fmt.Errorf("the request cannot be read: %w", err)
	case i < 0:
		return j, fmt.Errorf("%s is not a partner in the file", console.Quote(j.Source))
	case !slices.Contains([]protocol.Way{"", protocol.Request, protocol.Reply}, j.Way):
		return j, errors.New("way must be request or reply")
	case j.Op != "":
		_, err = j.protocol.Operation(j.Op)
	}
	return j, err
}

// An answer is HTML with its status.
type answer struct {
	status int
	html   []byte
}

func (a answer) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(a.status)
	_, _ = w.Write(a.html) // the browser has gone
}

// fragment answers with a template.
func fragment[T any](status int, name string, data T) answer {
	var out bytes.Buffer
	if err := templates.ExecuteTemplate(&out, name, data); err != nil {
		return answer{http.StatusInternalServerError, []byte(template.HTMLEscapeString(err.Error()))}
	}
	return answer{status, out.Bytes()}
}

package collect

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// Prefix starts every path of the collector.
	Prefix = "/collect/"
	// sessionsPath has the version of the protocol in it, which covers the stored format too.
	sessionsPath = Prefix + "v1/sessions/"

	// TokenVariable names the environment variable that holds the recorders' token.
	TokenVariable = "RETAKE_TOKEN"
	shortestToken = 16

	// MaxBody bounds one request of a recorder, and so one frame or file as it is compressed.
	MaxBody = 64 << 20
	// maxHeld bounds the bodies that are in memory at once. Further requests wait.
	maxHeld = 4 * MaxBody
	// maxRate is the bytes a second that one coordinator takes from recorders.
	maxRate = 256 << 20
	// bodyTime is how long a body may take to arrive.
	bodyTime = 5 * time.Minute
)

// Options set up a Server.
type Options struct {
	Backend Backend
	// Token is the secret that recorders show. Pages' tokens are made from it.
	Token string
	// Sites are those whose pages are recorded.
	Sites []Site
	// Sample is the share of their browsers to record, from 0 to 1.
	Sample float64
	Logger hclog.Logger
}

// A Server is the http.Handler of the paths under Prefix. No request reads anything back.
// It keeps nothing from one request to the next, so any number may share a Backend.
type Server struct {
	options Options
	routes  *http.ServeMux
	held    *semaphore.Weighted
	rate    *rate.Limiter
}

// CheckToken returns an error if token is missing or easy to guess.
func CheckToken(token string) error {
	if len(token) < shortestToken || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return fmt.Errorf("%s must hold a secret of at least %d letters or digits, the same for the coordinator and its recorders; make one with `openssl rand -hex 16`",
			TokenVariable, shortestToken)
	}
	return nil
}

// NewServer checks the options. Pages' connections end with ctx.
func NewServer(ctx context.Context, options Options) (*Server, error) {
	if err := CheckToken(options.Token); err != nil {
		return nil, err
	}
	s := &Server{options: options, routes: http.NewServeMux(), held: semaphore.NewWeighted(maxHeld), rate: rate.NewLimiter(maxRate, maxRate)}
	s.routes.HandleFunc("POST "+sessionsPath+"{session}", s.takePieces)
	s.routes.HandleFunc("GET "+Prefix+"health", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	return s, s.routePages(ctx)
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.routes.ServeHTTP(w, r) }

func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}

func (s *Server) takePieces(w http.ResponseWriter, r *http.Request) {
	session, size := r.PathValue("session"), r.ContentLength
	switch err := CheckSession(session); {
	case !sameSecret(r.Header.Get("Authorization"), "Bearer "+s.options.Token):
		http.Error(w, "the token is wrong; give "+TokenVariable+" the value that the coordinator has", http.StatusUnauthorized)
	case err != nil:
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
	case size < 0:
		http.Error(w, "the request must state its length", http.StatusLengthRequired)
	case size > MaxBody:
		http.Error(w, fmt.Sprintf("the request passes the limit of %s", recording.Size(MaxBody)), http.StatusRequestEntityTooLarge)
	case !s.rate.AllowN(time.Now(), int(size)):
		w.Header().Set("Retry-After", "1")
		http.Error(w, fmt.Sprintf("the coordinator is past its limit of %s a second", recording.Size(maxRate)), http.StatusTooManyRequests)
	case s.held.Acquire(r.Context(), size) == nil:
		defer s.held.Release(size)
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTime))
		body := make([]byte, size)
		if _, err := io.ReadFull(r.Body, body); err != nil {
			http.Error(w, "the request was cut short", http.StatusBadRequest)
			return
		}
		s.answer(w, session, s.store(r.Context(), session, body))
	default:
		panic(http.ErrAbortHandler) // An empty answer would pass for success.
	}
}

func (s *Server) store(ctx context.Context, session string, body []byte) error {
	pieces, size := recording.DecodePieces(body)
	if size != len(body) {
		return recording.Refusef("the request is damaged at offset %d", size)
	}
	for _, piece := range pieces {
		if _, err := piece.Check(); err != nil {
			return recording.Refusef("a piece of %.80q is damaged: %w", piece.Key, err)
		}
	}
	if len(pieces) == 0 {
		return nil
	}
	return s.options.Backend.Add(ctx, session, pieces)
}

// answer tells a sender whether to send again. It does not tell of the coordinator's own files.
func (s *Server) answer(w http.ResponseWriter, session string, err error) {
	_, refused := errors.AsType[recording.Refusal](err)
	switch {
	case err == nil:
		w.WriteHeader(http.StatusNoContent)
	case refused:
		s.options.Logger.Info("refused a request", "session", session, "reason", err)
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
	default:
		s.options.Logger.Warn("cannot store a request, which will be sent again", "session", session, "error", err)
		http.Error(w, "the coordinator cannot store anything just now; see its log", http.StatusServiceUnavailable)
	}
}

package field

import (
	"crypto/subtle"
	"encoding/json"
	"errors"
	"net/http"
)

// Path is where a coordinator takes an Exchange, by POST.
const Path = "/field/v1"

// MostBytes bounds an exchange.
const MostBytes = 128 << 20

// An Exchange is what a watcher sends: which plans it has, and perhaps a report.
type Exchange struct {
	Version string  `json:"version"`
	Report  *Report `json:"report,omitempty"`
}

// An Answer asks for sources, or else may bring new plans.
type Answer struct {
	Missing []string `json:"missing,omitempty"`
	Plans   *Plans   `json:"plans,omitempty"`
	// Crash is the one that the report was of.
	Crash    *Crash   `json:"crash,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Exchange serves one watcher.
func (s *Store) Exchange(exchange Exchange) (answer Answer, err error) {
	if exchange.Report != nil {
		answer.Crash, err = s.Learn(*exchange.Report)
		if missing, is := errors.AsType[*MissingError](err); is {
			return Answer{Missing: missing.Hashes}, nil
		} else if err != nil {
			return answer, err
		}
	}
	plans, warnings, err := s.Plans()
	if answer.Warnings = warnings; err == nil && plans.Version() != exchange.Version {
		answer.Plans = plans
	}
	return answer, err
}

// Before serves the watchers that have the token, and leaves other paths to next.
func (s *Store) Before(token string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != Path {
			next.ServeHTTP(w, r)
			return
		}
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+token)) != 1 {
			http.Error(w, "the token is wrong; give the watcher the coordinator's", http.StatusUnauthorized)
			return
		}
		var exchange Exchange
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, MostBytes)).Decode(&exchange); err != nil {
			http.Error(w, "the report is malformed or too large: "+err.Error(), http.StatusBadRequest)
			return
		}
		answer, err := s.Exchange(exchange)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(answer) // The watcher will ask again.
	})
}

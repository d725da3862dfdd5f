package collect

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gorilla/websocket"
	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/recording"
)

// The limits of one site on one coordinator. They are lower than recorders', as its token is public.
const (
	maxBatch     = 16 << 20
	maxSiteRate  = 16 << 20 // bytes a second, with the scripts that are fetched
	maxOpenPages = 10_000
	// batchTime is how long a batch may take to arrive, and then to be stored with its scripts.
	batchTime = 30 * time.Second
	// batchCost is the least that a batch counts for against the rate.
	batchCost = 2 << 10
)

// A sitePages takes the records of one site's pages.
type sitePages struct {
	Site
	server *Server
	ctx    context.Context
	rate   *rate.Limiter
	open   *semaphore.Weighted
	client *http.Client
}

func (s *Server) routePages(ctx context.Context) error {
	if len(s.options.Sites) == 0 {
		return nil
	}
	if _, _, err := browser.Script(); err != nil {
		return err
	}
	sites := map[string]*sitePages{}
	for _, site := range s.options.Sites {
		p := &sitePages{Site: site, server: s, ctx: ctx, rate: rate.NewLimiter(maxSiteRate, maxBatch), open: semaphore.NewWeighted(maxOpenPages)}
		p.client = &http.Client{Transport: siteTransport{site.Origins, p.rate}}
		sites[site.Session] = p
	}
	for route, serve := range map[string]func(*sitePages, http.ResponseWriter, *http.Request){
		"GET %sagent.js": (*sitePages).serveScript, "GET %srecords": (*sitePages).takeSocket, "POST %srecords": (*sitePages).takeBeacon,
	} {
		s.routes.HandleFunc(fmt.Sprintf(route, pagesPath+"{session}/{token}/__retake/"), func(w http.ResponseWriter, r *http.Request) {
			switch p := sites[r.PathValue("session")]; {
			case p == nil || !sameSecret(r.PathValue("token"), p.token(s.options.Token)):
				http.Error(w, "the session or its token is wrong; use the script tag that `retake serve` prints", http.StatusForbidden)
			case !p.open.TryAcquire(1):
				http.Error(w, fmt.Sprintf("the site is past its limit of %d open pages", maxOpenPages), http.StatusTooManyRequests)
			default:
				defer p.open.Release(1)
				serve(p, w, r)
			}
		})
	}
	return nil
}

// serveScript draws lots for the sample. The browser's cache remembers the outcome, so a visit is
// recorded whole or not at all, and a browser that is left out runs nothing of ours.
func (p *sitePages) serveScript(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
	w.Header().Set("Cache-Control", "private, max-age=3600, stale-if-error=86400")
	w.Header().Set("Cross-Origin-Resource-Policy", "cross-origin")
	if rand.Float64() >= p.server.options.Sample {
		return
	}
	script, packed, _ := browser.Script() // NewServer has built it.
	if w.Header().Set("Vary", "Accept-Encoding"); strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.Header().Set("Content-Encoding", "gzip")
		script = packed
	}
	_, _ = w.Write(script)
}

// allows keeps a copy of the tag on another site from recording. A page that hides its referrer
// sends beacons from the origin "null".
func (p *sitePages) allows(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	return slices.Contains(p.Origins, origin) || (origin == "null" && r.Method == http.MethodPost)
}

func (p *sitePages) takeBeacon(w http.ResponseWriter, r *http.Request) {
	if !p.allows(r) {
		http.Error(w, "this origin is not among those given to --pages", http.StatusForbidden)
		return
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(batchTime))
	_, err := p.take(r.Body)
	p.server.answer(w, p.Session, err)
}

func (p *sitePages) takeSocket(w http.ResponseWriter, r *http.Request) {
	upgrader := websocket.Upgrader{CheckOrigin: p.allows}
	socket, err := upgrader.Upgrade(w, r, nil)
	if err != nil {
		return // Upgrade has answered.
	}
	defer socket.Close()
	defer context.AfterFunc(p.ctx, func() { _ = socket.Close() })()
	for {
		_ = socket.SetReadDeadline(time.Time{})
		_, batch, err := socket.NextReader()
		if err != nil {
			return
		}
		_ = socket.SetReadDeadline(time.Now().Add(batchTime))
		number, err := p.take(batch)
		answer := strconv.Itoa(number)
		if _, refused := errors.AsType[recording.Refusal](err); refused {
			answer = "stop"
		} else if err != nil {
			p.server.options.Logger.Warn("cannot store a page's records, which it will send again", "session", p.Session, "error", err)
			return
		}
		_ = socket.SetWriteDeadline(time.Now().Add(batchTime))
		if socket.WriteMessage(websocket.TextMessage, []byte(answer)) != nil || err != nil {
			return
		}
	}
}

// take stores a batch as one frame of its tab's log, and returns its number.
func (p *sitePages) take(from io.Reader) (int, error) {
	ctx, cancel := context.WithTimeout(p.ctx, batchTime)
	defer cancel()
	if err := p.rate.WaitN(ctx, batchCost); err != nil {
		return 0, err
	}
	data, err := io.ReadAll(paced{ctx, io.LimitReader(from, maxBatch+1), p.rate})
	if err != nil {
		return 0, err
	}
	if len(data) > maxBatch {
		return 0, recording.Refusef("a batch passes the limit of %s", recording.Size(maxBatch))
	}
	batch, err := browser.ReadBatch(data)
	if err != nil {
		return 0, recording.Refusef("%w", err)
	}
	// Only the tab knows its id, and no recorder's log has such a key: a page can add to no other log.
	sum := sha256.Sum256([]byte(batch.Tab))
	segment := recording.NewSegment("page_"+hex.EncodeToString(sum[:12]), batch.Number, batch.Host())
	batch.Store(ctx, p.client, segment.LogWriter)
	pieces, err := segment.Pieces()
	if err != nil {
		return 0, recording.Refusef("%w", err)
	}
	return batch.Number, p.server.options.Backend.Add(p.ctx, p.Session, pieces)
}

package watch

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/retake-debugger/retake/internal/coordinator/field"
)

// errRefused marks a report that would be refused again.
var errRefused = errors.New("a crash was not taken")

// deliver sends the waiting reports, or else only asks for the plans.
func (w *Watcher) deliver(ctx context.Context) {
	w.delivering.Lock()
	defer w.delivering.Unlock()
	waiting := w.outbox()
	var err error
	if len(waiting) == 0 {
		err = w.exchange(ctx, nil)
	}
	for _, path := range waiting {
		if err = w.deliverFile(ctx, path); errors.Is(err, errRefused) {
			w.warn(err.Error())
		} else if err != nil {
			break
		}
	}
	if err != nil && !errors.Is(err, errRefused) && !errors.Is(err, context.Canceled) {
		w.warn(fmt.Sprintf("%v; the app is not affected, and its crashes wait in %s", err, w.path("outbox")))
	}
}

func (w *Watcher) deliverFile(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return nil // Another watcher of this folder has sent it.
	}
	defer file.Close()
	if _, gone := os.Stat(path); syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil || gone != nil {
		return nil // Another is sending it.
	}
	var report letter
	if err = json.NewDecoder(file).Decode(&report); err != nil {
		err = fmt.Errorf("%w: %s is damaged", errRefused, path)
	} else {
		err = w.exchange(ctx, &report)
	}
	if err == nil || errors.Is(err, errRefused) {
		return errors.Join(err, os.Remove(path))
	}
	return err
}

// answers reports whether the coordinator is there, by a request that costs it nothing.
func (w *Watcher) answers() bool {
	ctx, cancel := context.WithTimeout(context.Background(), answerWait)
	defer cancel()
	response, err := w.options.Coordinator.PostTo(ctx, field.Path, http.NoBody)
	if err != nil {
		w.warn(fmt.Sprintf("cannot reach the coordinator at %s; the app's crashes wait in %s for the next watcher", w.options.Coordinator.URL, w.path("outbox")))
		return false
	}
	return response.Body.Close() == nil
}

// exchange sends a report's sources only when they are asked for.
func (w *Watcher) exchange(ctx context.Context, report *letter) error {
	answer, err := w.ask(ctx, report, nil)
	if err == nil && answer.Missing != nil {
		answer, err = w.ask(ctx, report, answer.Missing)
	}
	if errors.Is(err, field.ErrUnreadable) {
		return fmt.Errorf("%w: %w", errRefused, err)
	} else if err != nil {
		return err
	}
	if answer.Crash != nil {
		w.options.Learnt(answer.Crash)
		answer.Warnings = append(answer.Warnings, answer.Crash.Warnings...)
	}
	for _, warning := range answer.Warnings {
		w.warn(warning)
	}
	if answer.Plans == nil && answer.Crash == nil {
		return nil
	}
	plans, was := cmp.Or(answer.Plans, w.plans.Load()), w.choose(w.node.lot, nodeMember).Policy
	if answer.Crash != nil {
		err = w.met.note(report.From, answer.Crash.ID, plans)
	}
	if w.plans.Store(plans); answer.Plans != nil && w.options.Coordinator != nil {
		cached, _ := json.Marshal(plans) // It has just been read from JSON.
		err = errors.Join(err, field.WriteFile(w.path("plans.json"), cached))
	}
	if plan := w.choose(w.node.lot, nodeMember); plan.Policy != was {
		err = errors.Join(err, w.node.plan(plan))
	}
	if err != nil {
		w.warn("the new policy could not be kept: " + err.Error())
	}
	return nil
}

func (w *Watcher) ask(ctx context.Context, report *letter, withText []string) (answer field.Answer, err error) {
	exchange := field.Exchange{Version: w.plans.Load().Version()}
	if report != nil {
		light := report.Report
		light.Files, exchange.Report = slices.Clone(report.Files), &light
		for i, file := range light.Files {
			if !slices.Contains(withText, file.Hash) {
				light.Files[i].Text = ""
			}
		}
	}
	if w.options.Coordinator == nil {
		return w.store.Exchange(exchange)
	}
	body, err := json.Marshal(exchange)
	if err != nil {
		return answer, err
	}
	response, err := w.options.Coordinator.PostTo(ctx, field.Path, bytes.NewReader(body))
	if err != nil {
		return answer, fmt.Errorf("cannot reach the coordinator at %s: %w", w.options.Coordinator.URL, errors.Unwrap(err))
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusOK && strings.Contains(response.Header.Get("Content-Type"), "json") {
		return answer, json.NewDecoder(io.LimitReader(response.Body, 4*field.MostBytes)).Decode(&answer)
	}
	reason, _ := io.ReadAll(io.LimitReader(response.Body, 300))
	if response.StatusCode == http.StatusBadRequest || response.StatusCode == http.StatusUnprocessableEntity {
		return answer, fmt.Errorf("%w: %s", errRefused, bytes.TrimSpace(reason))
	}
	return answer, fmt.Errorf("the coordinator answers %s (%s); check the token, and that it runs `retake serve --crashes DIR`", response.Status, bytes.TrimSpace(reason))
}

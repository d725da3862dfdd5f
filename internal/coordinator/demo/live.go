package demo

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/chromedp/chromedp"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/chromium"
)

// orders are what the waiter sends. The second is the one that gets lost.
var orders = []struct {
	table, allergies string
	dishes           []string
}{
	{"4", "gluten", []string{"soup", "trout"}},
	{"7", "nuts, dairy", []string{"soup", "risotto"}},
	{"2", "", []string{"salad"}},
}

// record runs the app under `retake record` and plays the waiter.
func (s *stage) record() error {
	s.chapter("Record it", "The app runs as it is. Retake adds a proxy in front of Redis, and one in front of the web server.")
	ports, err := freePorts(4)
	if err != nil {
		return err
	}
	app, webProxy, redisProxy := ports[0], ports[1], ports[2]
	store, stopRedis, err := s.startRedis(ports[3])
	if err != nil {
		return err
	}
	defer stopRedis()

	recorder, err := s.start(command{
		env:  []string{"PORT=" + app, "REDIS_PORT=" + redisProxy},
		args: []string{"retake", "record", "-o", "rec", "--redis", redisProxy + "=" + store, "--web", webProxy + "=" + app, "--", "node", "server.js"},
	})
	if err != nil {
		return err
	}
	defer func() {
		_ = recorder.cmd.Process.Signal(syscall.SIGINT) // it may have ended already
		<-recorder.ended
	}()
	if err := s.await("the app to listen", recorder.ended, func() bool { return strings.Contains(recorder.printed(), "listening on") }); err != nil {
		return err
	}
	browser, err := chromium.Launch(s.ctx, chromedp.WindowSize(900, 720))
	if err != nil {
		return err
	}
	defer browser.Close()
	if err := s.takeOrders(browser, "http://127.0.0.1:"+webProxy); err != nil {
		return Failure{fmt.Errorf("the live run went wrong: %w", err)}
	}
	return nil
}

func (s *stage) takeOrders(browser *chromium.Browser, site string) error {
	s.narrate("Headless Chromium opens the waiter's page (tab-1) and the kitchen's (tab-2).")
	floor, err := browser.Open(site + "/")
	if err != nil {
		return err
	}
	kitchen, err := browser.Open(site + "/kitchen.html")
	if err != nil {
		return err
	}
	if err := kitchen.WaitFor(`document.querySelector("#link.live")`); err != nil {
		return err
	}
	for i, order := range orders {
		s.narrate(fmt.Sprintf("The waiter sends table %s: %s; allergies %q.", order.table, strings.Join(order.dishes, ", "), order.allergies))
		var actions []chromedp.Action[chromedp.Void]
		for _, dish := range order.dishes {
			actions = append(actions, chromedp.Click(chromedp.ID(dish)))
		}
		actions = append(actions, chromedp.SendKeys(chromedp.ID("table"), order.table),
			chromedp.SendKeys(chromedp.ID("allergies"), order.allergies), chromedp.Click(chromedp.ID("send")))
		if err := floor.Do(actions...); err != nil {
			return err
		}
		if err := floor.WaitFor(fmt.Sprintf(`document.getElementById("receipt").textContent.startsWith("Order %d")`, i+1)); err != nil {
			return err
		}
	}
	if err := s.witnessBug(kitchen); err != nil {
		return err
	}
	for i, tab := range []*chromium.Tab{floor, kitchen} {
		picture, err := tab.Screenshot()
		if err == nil {
			err = os.WriteFile(filepath.Join(s.dir, fmt.Sprintf("tab-%d.png", i+1)), picture, 0o600)
		}
		if err == nil {
			err = tab.Navigate("about:blank")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// witnessBug checks that the live kitchen lost an order, and says what it saw.
func (s *stage) witnessBug(kitchen *chromium.Tab) error {
	const tables = `Array.from(document.querySelectorAll(".table"), (heading) => heading.textContent)`
	if err := kitchen.WaitFor(fmt.Sprintf(`%s.includes("Table %s")`, tables, orders[len(orders)-1].table)); err != nil {
		return err
	}
	var shown []string
	if err := kitchen.Eval(tables, &shown); err != nil {
		return err
	}
	if len(shown) != len(orders)-1 {
		return fmt.Errorf("the kitchen should have lost one order, but it shows %q", shown)
	}
	if err := s.await("the kitchen's exception", nil, func() bool { return len(kitchen.Exceptions()) > 0 }); err != nil {
		return err
	}
	s.narrate(fmt.Sprintf("The kitchen shows only %s. Its console says:", strings.Join(shown, " and ")))
	s.narrate(kitchen.Exceptions()[0])
	return nil
}

func (s *stage) narrate(text string) { s.say("%s", s.styled("33", "  > "+text)) }

// startRedis starts an empty Redis: the real one if it is installed, else the embedded one.
func (s *stage) startRedis(port string) (boundPort string, stop func(), err error) {
	if _, err := exec.LookPath("redis-server"); err != nil {
		embedded, err := redis.StartEmbedded()
		if err != nil {
			return "", nil, err
		}
		s.say("There is no redis-server on PATH, so Retake's embedded Redis listens on %s.", embedded.Addr())
		_, port, err = net.SplitHostPort(embedded.Addr())
		return port, embedded.Close, err
	}
	server, err := s.start(command{args: []string{"redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--logfile", "redis.log"}})
	if err != nil {
		return "", nil, err
	}
	stop = func() {
		_ = server.cmd.Process.Signal(syscall.SIGTERM) // it may have ended already
		<-server.ended
	}
	err = s.await("redis-server to listen", server.ended, func() bool {
		connection, err := net.Dial("tcp", "127.0.0.1:"+port)
		return err == nil && connection.Close() == nil
	})
	if err != nil {
		stop()
		return "", nil, err
	}
	return port, stop, nil
}

// freePorts holds each port until it has them all, so that they differ.
func freePorts(count int) ([]string, error) {
	var ports []string
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, fmt.Errorf("finding a free port: %w", err)
		}
		defer listener.Close()
		ports = append(ports, fmt.Sprint(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports, nil
}

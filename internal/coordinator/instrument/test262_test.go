//go:build test262

package instrument_test

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
)

var (
	includesLine = regexp.MustCompile(`(?m)^includes: \[(.*)\]`)
	flagsLine    = regexp.MustCompile(`(?m)^flags: \[(.*)\]`)
)

// TestTest262 runs each test plain and traced, and wants the same outcome, be that a pass or a failure.
// TEST262 names a checkout of tc39/test262, and TEST262_FOLDERS what to run under its test folder.
// TEST262_SHARD, as in 3/8, runs every eighth test from the third on.
func TestTest262(t *testing.T) {
	if os.Getenv("TEST262") == "" {
		t.Fatal("set TEST262 to a checkout of tc39/test262")
	}
	var shard, shards int
	if _, err := fmt.Sscanf(cmp.Or(os.Getenv("TEST262_SHARD"), "1/1"), "%d/%d", &shard, &shards); err != nil || shard < 1 || shard > shards {
		t.Fatal("set TEST262_SHARD to a fraction such as 3/8")
	}
	suite, found, ran, same, threw := os.DirFS(os.Getenv("TEST262")), 0, 0, 0, 0
	for folder := range strings.FieldsSeq(cmp.Or(os.Getenv("TEST262_FOLDERS"), "language")) {
		err := fs.WalkDir(suite, "test/"+folder, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(name, ".js") || strings.Contains(name, "_FIXTURE") {
				return err
			}
			if found++; found%shards != shard%shards {
				return nil
			}
			run := test262(suite, name)
			plain, traced := outcome(false, run), outcome(true, run)
			if strings.Contains(plain, "threw:") || strings.Contains(plain, "error:") {
				threw++
			}
			if plain == traced {
				same++
			} else {
				t.Errorf("%s\n plain: %.400q\ntraced: %.400q", name, plain, traced)
			}
			if ran++; ran%1000 == 0 {
				t.Log(ran, name)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	t.Logf("%d of %d tests end the same; %d end in an error when plain, as negative tests must", same, ran, threw)
}

func test262(suite fs.FS, name string) func(*js.Realm) (goja.Value, error) {
	source := func(name string) js.Source {
		text, _ := fs.ReadFile(suite, name) // A module that is not there is empty, and fails to link.
		return js.Source{URL: name, Name: name, Text: string(text)}
	}
	test, harness, flags := source(name), []string{"assert.js", "sta.js"}, ""
	if found := flagsLine.FindStringSubmatch(test.Text); found != nil {
		flags = found[1]
	}
	if strings.Contains(flags, "async") {
		harness = append(harness, "doneprintHandle.js")
	}
	if found := includesLine.FindStringSubmatch(test.Text); found != nil {
		harness = append(harness, strings.Fields(strings.ReplaceAll(found[1], ",", " "))...)
	}
	if strings.Contains(flags, "onlyStrict") {
		test.Text = "'use strict';" + test.Text
	}
	return func(realm *js.Realm) (goja.Value, error) {
		for _, file := range harness {
			if _, err := realm.RunScript(source("harness/" + file)); err != nil {
				return nil, err
			}
		}
		if !strings.Contains(flags, "module") {
			return realm.RunScript(test)
		}
		return runModule(realm, name, source)
	}
}

func runModule(realm *js.Realm, name string, source func(string) js.Source) (goja.Value, error) {
	modules := map[string]*js.Module{}
	load := func(name string) (module *js.Module, err error) {
		if module = modules[name]; module == nil {
			module, err = realm.CompileModule(source(name))
			modules[name] = module
		}
		return module, err
	}
	main, err := load(name)
	if err == nil {
		err = main.Link(func(from *js.Module, request js.ModuleRequest) (*js.Module, error) {
			return load(path.Join(path.Dir(from.Source.Name), request.Specifier))
		})
	}
	if err == nil {
		err = realm.Try(func() { main.Evaluate() })
	}
	if err == nil {
		err = realm.RunMicrotasks()
	}
	if err != nil || main.Failed() == nil {
		return nil, err
	}
	return nil, realm.Try(func() { panic(main.Failed()) })
}

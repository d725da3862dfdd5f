# Needs Go and Node. Each target installs whatever else it needs, and says so.

# Compiling is most of a cold run. With the same settings everywhere, the build, the linter, the tests and
# the binary that they run share one set of compiled packages. The linter runs vet, so the tests need not.
export CGO_ENABLED := 0
export GOFLAGS := -trimpath -ldflags=-w -vet=off -buildvcs=false $(GOFLAGS)

GOLANGCI_VERSION := v2.15.0
TOOLS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/retake/tools
export RETAKE_TOOLS := $(abspath $(TOOLS))
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

# The folders to lint, format, benchmark or fuzz, as in `make lint DIRS=internal/clocks`.
DIRS ?= .
TESTFLAGS ?=
BENCH ?= .
FUZZTIME ?= 30s
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

find = $(shell find $(1) -name node_modules -prune -o -name $(2) -print)
installed = $(patsubst %/package-lock.json,%/node_modules/.package-lock.json,$(1))
LINTERS := $(GOLANGCI) $(call installed,./package-lock.json)

.PHONY: build install demo linters test-parts test bench fuzz dist lint lint-go lint-js types format clean

build:
	go build -o bin/retake ./cmd/retake

install:
	go install -buildvcs=auto ./cmd/retake

demo: build
	@scripts/install-program chromium
	bin/retake demo

test-parts: $(call installed,$(call find,internal test,package-lock.json))
	@scripts/install-node $(RETAKE_TOOLS) 20 22 24
	@scripts/install-program chromium redis-server nginx openssl postgresql ip faketime

test: test-parts
	go test -timeout 30m $(TESTFLAGS) ./...

# One package at a time, so that each has the machine to itself.
bench: test-parts
	@scripts/install-program nutcracker wrk valgrind
	go test -p 1 -timeout 2h -run '^$$' -bench '$(BENCH)' -benchtime 1x $(DIRS:%=./%/...)

fuzz:
	scripts/fuzz $(FUZZTIME) $(DIRS)

dist: build
	scripts/dist $(PLATFORMS)

linters: $(LINTERS)

lint: lint-go lint-js types

lint-go: $(GOLANGCI)
	$(GOLANGCI) run $(DIRS:%=./%/...)

lint-js: $(call installed,./package-lock.json)
	node_modules/.bin/biome check --error-on-warnings --no-errors-on-unmatched --max-diagnostics=100 $(DIRS)

types: $(call installed,./package-lock.json)
	@status=0; for project in $(call find,.,tsconfig.json); do \
		echo "tsc -p $$project"; node_modules/.bin/tsc -p $$project || status=1; \
	done; exit $$status

format: $(LINTERS)
	$(GOLANGCI) fmt $(DIRS:%=./%/...)
	node_modules/.bin/biome check --write --no-errors-on-unmatched $(DIRS)

clean:
	rm -rf bin dist

$(GOLANGCI):
	@echo "Installing golangci-lint $(GOLANGCI_VERSION) in $(@D)."
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

node_modules/.package-lock.json: package-lock.json
	@echo "Installing Biome and TypeScript in node_modules."
	npm ci --ignore-scripts --no-audit --no-fund

%/node_modules/.package-lock.json: %/package-lock.json
	@echo "Installing the npm packages that the tests in $* record."
	cd $* && npm ci --ignore-scripts --no-audit --no-fund

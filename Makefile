# Everyday tasks. .ci/run is the whole check, and CONTRIBUTING.md says when to run what.
PKG ?= ./...
RUN ?= .
GORELEASER ?= goreleaser
ARCHS ?= amd64 arm64
# The version that .ci/run installs.
LINTER := $(shell grep -o 'github.com/golangci/[^ ]*' .ci/run)

.PHONY: help build demo test race lint fmt check dist deb image clean

help: ## List these tasks
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-6s %s\n", $$1, $$2}' Makefile

build: ## Build bin/streamer
	CGO_ENABLED=0 go build -trimpath -o bin/streamer ./cmd/streamer

demo: build ## Run the demo
	bin/streamer demo

test: ## Run the tests, or some: make test PKG=./engine RUN=Promise
	go test -run '$(RUN)' $(PKG)

race: ## The same, under the race detector
	go test -race -run '$(RUN)' $(PKG)

lint: bin/golangci-lint ## Lint the Go code
	go mod tidy -diff
	bin/golangci-lint run $(PKG)

fmt: bin/golangci-lint ## Format the Go code
	bin/golangci-lint fmt $(PKG)

check: ## Run every check, as CI does; on Debian it installs what is missing
	.ci/run

dist: ## Build the archives and Debian packages into dist/, with GoReleaser
	$(GORELEASER) release --snapshot --clean

deb: ## The same, for Linux on amd64 alone
	ONLY_LINUX_AMD64=1 $(GORELEASER) release --snapshot --clean

image: ## Build the OCI image into bin/image, without Docker: make image VERSION=v1.2.3 ARCHS=amd64
	scripts/release-files.sh bin/release
	for arch in $(ARCHS); do \
		CGO_ENABLED=0 GOOS=linux GOARCH=$$arch go build -trimpath -o bin/linux-$$arch/streamer \
			-ldflags '-s -w -X github.com/spanstream/spanstream/internal/buildinfo.release=$(VERSION)' ./cmd/streamer || exit; \
	done
	rm -rf bin/image
	go -C scripts/image run . -o ../../bin/image -doc ../../LICENSE -doc ../../bin/release/THIRD_PARTY_LICENSES $(ARCHS:%=../../bin/linux-%/streamer)

clean: ## Remove what was built
	rm -rf bin dist

bin/golangci-lint: .ci/run
	GOBIN='$(CURDIR)/bin' go install $(LINTER)
	@touch $@

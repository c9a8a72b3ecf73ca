version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, misspell, nilerr, noctx, nolintlint, revive, unconvert, unparam]
  settings:
    errcheck:
      # Messages to a terminal, or into a bufio.Writer whose Flush is checked.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
  exclusions:
    rules:
      - linters: [revive]
        text: method ApiKey should be # kafka-go's interface spells it so
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/spanstream/spanstream]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

version: "2"

run:
  allow-parallel-runners: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - nolintlint
    - unconvert
  settings:
    errorlint:
      errorf: false # %v hides a cause on purpose
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # Imports run one way: clocks <- recording <- host <- agent, blackbox <- coordinator.
      rules:
        clocks:
          files: ["**/internal/clocks/**", "!$test"]
          deny:
            - pkg: github.com/retake-debugger/retake
        recording:
          files: ["**/internal/recording/**", "!$test"]
          deny:
            - pkg: github.com/retake-debugger/retake/internal/host
        vocabulary:
          files: ["**/internal/recording/**", "**/internal/host/**", "!$test"]
          deny:
            - pkg: github.com/retake-debugger/retake/internal/agent
            - pkg: github.com/retake-debugger/retake/internal/blackbox
            - pkg: github.com/retake-debugger/retake/internal/coordinator
        recorders:
          files: ["**/internal/agent/**", "**/internal/blackbox/**", "!$test"]
          deny:
            - pkg: github.com/retake-debugger/retake/internal/coordinator
  exclusions:
    presets:
      - std-error-handling # Close, Flush, Print and Remove
    paths:
      - node_modules

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

package diff

import "github.com/retake-debugger/retake/internal/host"

func pageFacts(host.Host) []fact { return nil }

// Package property runs the tests' properties with a fixed seed, so that a commit passes or fails by its own content.
package property

import (
	"flag"
	"os"
	"testing"

	"pgregory.net/rapid"
)

// To search further, set RAPID_SEED (0 picks one at random) and RAPID_CHECKS.
func init() {
	if os.Getenv("RAPID_SEED") == "" {
		_ = flag.Set("rapid.seed", "1")
	}
}

// Check fails the test if it finds an input for which the property does not hold.
func Check(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, holds) //nolint:forbidigo // This is the seeded caller.
}

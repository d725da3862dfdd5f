package crashpath

import "slices"

// Registers reports whether a function of that name takes a callback for later.
func Registers(name string) bool { return slices.Contains(registrars, name) }

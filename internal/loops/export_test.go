package loops

// UsePath switches paths, for tests that run one at a time.
func UsePath(path string) { useAVX2, useAVX512 = instructionsOf(path) }

package loops

// UseAssembly switches paths, for tests that run one at a time.
func UseAssembly(on bool) { useAVX2 = on }

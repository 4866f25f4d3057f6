package loops

// UsePath switches paths, for tests that run one at a time.
func UsePath(path string) (avx2, avx512 bool) {
	useAVX2, useAVX512 = instructionsOf(path)
	return useAVX2, useAVX512
}

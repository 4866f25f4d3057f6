// Package sparse holds sparse matrices and their direct factorisations.
//
// Structure is paid for once. Order finds a fill-reducing order of a graph,
// Analyze plans its elimination, and any number of numeric factorisations share
// that plan: LU for 2×2 blocks and Saddle for symmetric 4×4 blocks. Both pivot
// inside blocks only, so a refactorisation never changes the pattern and
// allocates nothing on one worker. Large factorisations run in parallel over
// the elimination tree, with the same bits at any worker count.
package sparse

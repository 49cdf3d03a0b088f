// Package released tests that what users stored with a released commit still
// opens, and that this commit writes the same.
//
// Never change a file in testdata. Commit 247414f wrote those that
// additions_test.go reads, and 86bd1cb wrote the others. To write the latter
// again, copy this folder into a checkout of 86bd1cb, delete testdata and
// additions_test.go, and run:
//
//	go test ./internal/test/released -write
//
// The formats of evcs/roaming, signing and the examples are pinned beside their
// code. The script .ci/formats lists the folders.
package released

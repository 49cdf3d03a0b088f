// Package released tests that what users stored with the released commit,
// 86bd1cb, still opens, and that this commit writes the same.
//
// That commit wrote every file in testdata, apart from those that additions_test.go
// reads, so never change them. The other tests use only its API. To write their files
// again, copy this folder into a checkout of that commit, delete testdata and
// additions_test.go, and run:
//
//	go test ./internal/test/released -write
package released

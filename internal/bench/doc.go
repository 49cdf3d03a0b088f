// Package bench has only benchmarks, each beside what it is compared with. The
// figures and the command are in docs/performance.md.
package bench

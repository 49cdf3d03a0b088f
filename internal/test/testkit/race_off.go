//go:build !race

package testkit

// RaceDetector reports whether the race detector is on. It changes what a program allocates.
const RaceDetector = false

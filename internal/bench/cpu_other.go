//go:build !unix

package main

import "time"

var started = time.Now()

// cpuTime returns the elapsed time, as the processor time is too coarse here.
func cpuTime() time.Duration { return time.Since(started) }

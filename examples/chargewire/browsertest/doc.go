// Package browsertest tests the tool's page and report in Chromium. It is a
// module of its own, so that users of the SDK do not depend on chromedp.
//
// To keep screenshots of both, wide and narrow and in both languages:
//
//	go test -screenshots DIR
package browsertest

package browsertest

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
)

func TestTheReport(t *testing.T) {
	b := newBrowser(t)
	incomplete := encode(t, "query_equip_auth", "reply", `{"EquipAuthSeq":"1","SuccStat":0,"FailReason":0}`)
	base := operator(t, func(w http.ResponseWriter, r *http.Request) bool {
		switch path.Base(r.URL.Path) {
		case "query_station_stats":
			http.Error(w, markup+" no handler for key "+secrets[3], http.StatusNotFound)
		case "query_equip_auth":
			fmt.Fprint(w, incomplete)
		default:
			return false
		}
		return true
	})
	for language, advice := range map[string]string{"en": "Implement the operation under this exact name", "zh": "请实现该接口"} {
		file := filepath.Join(t.TempDir(), "report.html")
		cmd := command(t, "check", "evcs-operator", "--url", base, "--report", file, "--lang", language)
		out, _ := cmd.CombinedOutput()
		assert.Equal(t, 1, cmd.ProcessState.ExitCode(), string(out))

		b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.ToSlash(file)}).String()))
		assert.Contains(t, b.await("article.fail", advice), markup+" no handler for key [secret]")
		assert.Zero(t, result(b, chromedp.Evaluate[int](`document.querySelectorAll("img, script").length`)))
		b.look("report-" + language)
		b.click(".summary .fail a")
		b.await("article:target", "query_station_stats")

		pdf := result(b, chromedp.PrintToPDF())
		assert.Greater(t, len(pdf), 10_000)
		b.keep("report-"+language+".pdf", pdf)
	}
	b.assertClean("file://")
}

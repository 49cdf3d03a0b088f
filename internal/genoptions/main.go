// Genoptions writes the options.go of each protocol from one template.
//
// A protocol's API names no internal type, so each declares its own Limits,
// Retry, Exchange and Deviation. To change them, edit options.go.tmpl or the
// table below, and run:
//
//	go generate ./internal/genoptions
package main

//go:generate go run .

import (
	"bytes"
	"go/format"
	"log"
	"os"
	"path/filepath"
	"text/template"
)

// A protocol holds all that differs between the files.
type protocol struct {
	Package   string
	BodyBytes string // the default of Limits.BodyBytes
	Envelope  bool   // it has the envelope and the tokens of internal/tcec
	Lists     bool   // its lists have a limit of their own
	Members   string // what else Limits.Members counts
	CodeKey   string // the wire name of a reply's code
	CodeType  string // the Go type of that code
	Secrets   string // how an observed body hides them
	Path      string // an example of Deviation.Path
}

const tokenSecrets = "They are nil for query_token. A secret or token that a reply repeats is masked."

var protocols = []protocol{
	{
		Package: "evcs", BodyBytes: "16 MiB", Envelope: true, CodeKey: "Ret", CodeType: "Ret",
		Secrets: tokenSecrets,
		Path:    "ChargeDetails[0].ElecPrice",
	},
	{
		Package: "teld", BodyBytes: "16 MiB", Envelope: true, CodeKey: "Ret", CodeType: "Ret",
		Secrets: tokenSecrets,
		Path:    "ChargeOrders[0].StationName",
	},
	{
		Package: "socket", BodyBytes: "1 MiB", CodeKey: "returnCode", CodeType: "Code",
		Secrets: "A key or a card password in them is masked.",
		Path:    "plugStatusList[0].power",
	},
	{
		Package: "cloudenergy", BodyBytes: "1 MiB", Lists: true, CodeKey: "code", CodeType: "Code",
		Members: "A nested object's fields are counted together with those of the objects around it.",
		Secrets: "A password, token or control code in them is masked.",
		Path:    "detail[0].channels",
	},
	{
		Package: "pyun", BodyBytes: "1 MiB", CodeKey: "code", CodeType: "Code",
		Members: "It also limits the header lines and header parameters of a multipart form.",
		Secrets: "Secrets in them are masked.",
		Path:    "total_value",
	},
}

func main() {
	for _, p := range protocols {
		source, err := p.source()
		if err != nil {
			log.Fatalf("%s: %v", p.Package, err)
		}
		if err := os.WriteFile(p.file(), source, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// file is relative to this directory, where go generate and go test both run.
func (p protocol) file() string { return filepath.Join("..", "..", p.Package, "options.go") }

func (p protocol) source() ([]byte, error) {
	options, err := template.ParseFiles("options.go.tmpl")
	if err != nil {
		return nil, err
	}
	var source bytes.Buffer
	if err := options.Execute(&source, p); err != nil {
		return nil, err
	}
	return format.Source(source.Bytes())
}

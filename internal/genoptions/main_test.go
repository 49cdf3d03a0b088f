package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheGeneratedFilesAreCurrent(t *testing.T) {
	for _, p := range protocols {
		t.Run(p.Package, func(t *testing.T) {
			want, err := p.source()
			require.NoError(t, err)
			got, err := os.ReadFile(p.file())
			require.NoError(t, err)
			assert.Equal(t, string(want), strings.ReplaceAll(string(got), "\r\n", "\n"),
				"edit options.go.tmpl, not the generated file, and run: go generate ./internal/genoptions")
		})
	}
}

package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/pyun"
)

// A connector's ID is unique only within its operator.
type connector struct{ operator, id string }

// A place is what 4pyun calls a connector.
type place struct {
	station, device, port string
	current               pyun.EnergyCode
}

type connectors map[connector]place

var columns = []string{"operator_id", "connector_id", "station_uuid", "device_no", "port_no", "energy_code"}

// A spreadsheet turns a long ID into 3.70212E+25, and a data frame a short one into 1001.0.
var mangled = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$|^\d+[.,]0+$`)

func loadConnectors(path string) (connectors, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	table, err := parseConnectors(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}

// parseConnectors reports every bad row, not only the first.
func parseConnectors(data []byte) (connectors, error) {
	rows, err := readSheet(data, columns)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, errors.New("there is no connector below the header")
	}
	table, lines := make(connectors), make(map[connector]int)
	var problems []error
	for _, row := range rows {
		c := connector{row.cells[0], row.cells[1]}
		at, err := parsePlace(row.cells)
		if first, taken := lines[c]; taken && err == nil {
			err = fmt.Errorf("it is already on line %d", first)
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("line %d, connector %q: %w", row.line, c.id, err))
			continue
		}
		table[c], lines[c] = at, row.line
	}
	return table, errors.Join(problems...)
}

func parsePlace(cells []string) (place, error) {
	for i, cell := range cells {
		switch {
		case cell == "":
			return place{}, fmt.Errorf("%s is empty", columns[i])
		case mangled.MatchString(cell):
			return place{}, fmt.Errorf("%s is %s, which was saved as a number: format the column as text, and enter it again", columns[i], cell)
		}
	}
	at := place{station: cells[2], device: cells[3], port: cells[4], current: pyun.EnergyCode(strings.ToUpper(cells[5]))}
	if !at.current.Listed() {
		return place{}, fmt.Errorf("energy_code is %q, not CN_AC or CN_DC", cells[5])
	}
	return at, nil
}

type checkCommand struct {
	File string `arg:"" help:"The connector file."`
}

// Run prints the file as plain CSV, sorted by connector.
func (c *checkCommand) Run(out io.Writer) error {
	table, err := loadConnectors(c.File)
	if err != nil {
		return err
	}
	rows := [][]string{columns}
	for _, c := range slices.SortedFunc(maps.Keys(table), func(a, b connector) int {
		return cmp.Or(cmp.Compare(a.operator, b.operator), cmp.Compare(a.id, b.id))
	}) {
		at := table[c]
		rows = append(rows, []string{c.operator, c.id, at.station, at.device, at.port, string(at.current)})
	}
	return csv.NewWriter(out).WriteAll(rows)
}

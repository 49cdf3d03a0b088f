package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/simplifiedchinese"
	utf "golang.org/x/text/encoding/unicode"
)

// A sheetRow has a cell for each of the columns that were asked for, in their order.
type sheetRow struct {
	line  int
	cells []string
}

// readSheet reads some columns of a CSV file as people and spreadsheets save it.
// It skips other columns, empty rows, # comments, and a title above the header.
func readSheet(data []byte, columns []string) ([]sheetRow, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	r, header := findHeader(text, columns)
	if r == nil {
		return nil, fmt.Errorf("there is no header: the first line should be %s", strings.Join(columns, ","))
	}
	for _, name := range columns {
		line, _ := r.FieldPos(0)
		if i := slices.Index(header, name); i < 0 {
			return nil, fmt.Errorf("line %d: the header lacks %s", line, name)
		} else if slices.Contains(header[i+1:], name) {
			return nil, fmt.Errorf("line %d: the header has %s twice", line, name)
		}
	}

	var rows []sheetRow
	for {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		line, _ := r.FieldPos(0)
		if trim(strings.Join(record, "")) == "" {
			continue
		}
		record = append(record, make([]string, len(header))...)
		if trim(strings.Join(record[len(header):], "")) != "" {
			return nil, fmt.Errorf("line %d has more cells than the header: put quotes around one that holds %q", line, r.Comma)
		}
		row := sheetRow{line: line}
		for _, name := range columns {
			row.cells = append(row.cells, trim(record[slices.Index(header, name)]))
		}
		rows = append(rows, row)
	}
}

// findHeader finds the first row that names two of the columns, and with it the
// separator. The reader stands after that row, and is nil if there is none.
func findHeader(text string, columns []string) (*csv.Reader, []string) {
	for _, separator := range ",;\t|" {
		r := csv.NewReader(strings.NewReader(text))
		r.Comma, r.Comment, r.FieldsPerRecord, r.TrimLeadingSpace = separator, '#', -1, separator != '\t'
		for header, err := r.Read(); !errors.Is(err, io.EOF); header, err = r.Read() {
			named := 0
			for i, cell := range header {
				header[i] = strings.ReplaceAll(strings.ToLower(trim(cell)), " ", "_")
				if slices.Contains(columns, header[i]) {
					named++
				}
			}
			if named >= 2 && err == nil {
				return r, header
			}
		}
	}
	return nil, nil
}

// trim also drops the invisible marks that come with pasted text.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// decodeText reads UTF-8, UTF-16, or the GBK that a Chinese Excel saves. Every
// line of the result ends in \n.
func decodeText(data []byte) (string, error) {
	decoder := utf.UTF8BOM.NewDecoder()
	wide := bytes.Count(data, []byte{0}) > 32 // in UTF-16, the header alone has more zero bytes
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "", errors.New("this is a workbook: save it as CSV")
	case wide && bytes.IndexByte(data, 0)%2 == 0:
		// The high byte of an ASCII character tells the order, where no BOM does.
		decoder = utf.UTF16(utf.BigEndian, utf.UseBOM).NewDecoder()
	case wide:
		decoder = utf.UTF16(utf.LittleEndian, utf.UseBOM).NewDecoder()
	case !utf8.Valid(data) && !bytes.HasPrefix(data, []byte("\ufeff")):
		decoder = simplifiedchinese.GB18030.NewDecoder()
	}
	decoded, err := decoder.Bytes(data)
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(string(decoded))
	if bad := strings.IndexAny(text, "\ufffd\x00"); bad >= 0 {
		return "", fmt.Errorf("line %d is not UTF-8, UTF-16 or GBK: save the file as UTF-8", 1+strings.Count(text[:bad], "\n"))
	}
	return text, err
}

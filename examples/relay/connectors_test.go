package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const (
	header = "operator_id,connector_id,station_uuid,device_no,port_no,energy_code\n"
	sheet  = header + "123456789,0012,s1,东区,1,CN_DC\n"
)

func TestConnectorFilesAsTheyAreSaved(t *testing.T) {
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(sheet, "\n", "\r\n"))
		require.NoError(t, err)
		return text
	}
	for name, file := range map[string]string{
		"plain":              sheet,
		"BOM":                "\ufeff" + sheet,
		"CRLF":               strings.ReplaceAll(sheet, "\n", "\r\n"),
		"CR":                 strings.ReplaceAll(sheet, "\n", "\r"),
		"no last line end":   strings.TrimSpace(sheet),
		"UTF-16LE":           encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":           encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, no BOM":   encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE, no BOM":   encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"GBK":                strings.Replace(sheet, "东区", "\xb6\xab\xc7\xf8", 1),
		"semicolons":         "sep=;\n" + strings.ReplaceAll(sheet, ",", ";"),
		"tabs":               strings.ReplaceAll(sheet, ",", "\t"),
		"title and blanks":   "充电枪 \"对照\" 表,,\n\n" + header + ",,,,,\n# retired\n" + sheet[len(header):] + " \n",
		"spaces and quotes":  header + `123456789 , "0012",s1,` + "\u3000东区\u200b,1,cn_dc,\n",
		"columns rearranged": "Energy Code,备注,Port No,DEVICE_NO,station_uuid,connector_id,operator_id\nCN_DC,\"a, b\",1,东区,s1,0012,123456789",
	} {
		table, err := parseConnectors([]byte(file))
		assert.NoError(t, err, name)
		assert.Equal(t, connectors{{"123456789", "0012"}: {"s1", "东区", "1", "CN_DC"}}, table, name)
	}
}

func TestBadConnectorFiles(t *testing.T) {
	for file, want := range map[string]string{
		"":                               "there is no header: the first line should be operator_id,connector_id,station_uuid,device_no,port_no,energy_code",
		header:                           "there is no connector below the header",
		"\noperator_id,connector_id\n":   "line 2: the header lacks station_uuid",
		"port_no," + sheet:               "line 1: the header has port_no twice",
		"PK\x03\x04\x00":                 "this is a workbook: save it as CSV",
		sheet + "1,2,3,\xff,5,CN_AC":     "line 3 is not UTF-8, UTF-16 or GBK: save the file as UTF-8",
		sheet + "1,2,3,\x00,5,CN_AC":     "line 3 is not UTF-8, UTF-16 or GBK: save the file as UTF-8",
		sheet + sheet[len(header):]:      `line 3, connector "0012": it is already on line 2`,
		sheet + "1,2,3,4,5,DC":           `line 3, connector "2": energy_code is "DC", not CN_AC or CN_DC`,
		sheet + "1,2,3,east,4,5,CN_AC":   "line 3 has more cells than the header: put quotes around one that holds ','",
		sheet + "1,2,\"3,4,5,CN_AC":      `parse error on line 3, column 17: extraneous or missing " in quoted-field`,
		sheet + "1,2,,4,5,CN_AC\n1,7,3":  "line 3, connector \"2\": station_uuid is empty\nline 4, connector \"7\": device_no is empty",
		sheet + "1,3.7E+25,3,4,5,CN_AC":  `line 3, connector "3.7E+25": connector_id is 3.7E+25, which was saved as a number: format the column as text, and enter it again`,
		sheet + "1,1001,3,4,5.0,CN_AC\n": `line 3, connector "1001": port_no is 5.0, which was saved as a number: format the column as text, and enter it again`,
	} {
		_, err := parseConnectors([]byte(file))
		assert.EqualError(t, err, want)
	}
}

package service

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// The programs' own tests open real databases, because they have the drivers.
func TestAnAddressIsWrittenAsItsDriverWantsIt(t *testing.T) {
	for address, want := range map[string]string{
		"mysql://u:p%40%2F:@db:3307/a%2Fb?tls=true&loc=Asia/Shanghai": "mysql u:p@/:@tcp(db:3307)/a%2Fb?interpolateParams=true&loc=Asia%2FShanghai&tls=true",
		"mysql://db/a":          "mysql :@tcp(db)/a?interpolateParams=true&",
		"postgresql://u:p@db/a": "pgx postgresql://u:p@db/a",
	} {
		s, err := parseSource(address)
		assert.NoError(t, err)
		assert.Equal(t, want, s.driver+" "+s.name)
	}
}

func TestAConnectionStringIsNotTakenForAFile(t *testing.T) {
	for _, address := range []string{"", "host=db user=u password=p", "Server=db;Uid=u;Pwd=p", "jdbc:sqlite:a.db"} {
		_, err := parseSource(address)
		assert.EqualError(t, err, "it must be a file's path, or a valid postgres:// or mysql:// URL", address)
	}
	for _, path := range []string{"a=b.db", `C:\my data\a.db`, "./host=db user=u"} {
		s, err := parseSource(path)
		assert.NoError(t, err)
		assert.Equal(t, "sqlite", s.driver, path)
	}
}

package testserver

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// StartPgBouncer starts PgBouncer in transaction mode, in front of the server
// that [StartPostgres] returned, and returns the URL that leads through it.
// It takes its server connections in turn, and resets none of them.
func StartPgBouncer(t testing.TB, postgres string) string {
	t.Helper()
	program := find(t, "pgbouncer", "pgbouncer", "/usr/sbin/pgbouncer")
	address, err := url.Parse(postgres)
	check(t, err)
	password, _ := address.User.Password()

	dir, addr := serverDir(t, "pgbouncer"), FreeAddr(t)
	check(t, os.WriteFile(filepath.Join(dir, "users"), fmt.Appendf(nil, "%q %q\n", address.User.Username(), password), 0o644))
	check(t, os.WriteFile(filepath.Join(dir, "pgbouncer.ini"), fmt.Appendf(nil, `[databases]
* = host=127.0.0.1 port=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = md5
auth_file = users
pool_mode = transaction
server_round_robin = 1
ignore_startup_parameters = extra_float_digits
`, address.Port(), port(addr)), 0o644))

	cmd := exec.Command(program, "pgbouncer.ini")
	cmd.Dir = dir
	check(t, dropRoot(cmd)) // PgBouncer refuses to run as root
	Start(t, cmd).Await("process up")
	address.Host = addr
	return address.String()
}

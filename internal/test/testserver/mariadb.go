package testserver

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// StartMariaDB starts a new MariaDB server, and returns the mysql:// URL of its empty database once it takes connections.
// Each setting is a name=value of my.cnf.
func StartMariaDB(t testing.TB, settings ...string) string {
	t.Helper()
	mariadbd := find(t, "mariadb-server", "mariadbd", "/usr/sbin/mariadbd")
	install := find(t, "mariadb-server", "mariadb-install-db")

	dir, err := os.MkdirTemp("", "mariadb") //nolint:usetesting // another user could not enter t.TempDir's parent
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	command := func(program string, args ...string) *exec.Cmd {
		// The server deletes the temporary tables that it finds when it starts, so it needs a directory of its own for them.
		common := []string{"--no-defaults", "--datadir=" + filepath.Join(dir, "data"), "--tmpdir=" + dir, "--innodb-log-file-size=48M"}
		cmd := exec.Command(program, append(common, args...)...)
		cmd.Dir = dir
		check(t, dropRoot(cmd)) // MariaDB refuses to run as root
		return cmd
	}
	if output, err := command(install, "--skip-test-db", "--skip-name-resolve").CombinedOutput(); err != nil {
		t.Fatalf("mariadb-install-db: %v\n%s", err, output)
	}

	password, script := rand.Text(), filepath.Join(dir, "init.sql")
	check(t, os.WriteFile(script, []byte("CREATE DATABASE test;\n"+
		"GRANT ALL ON *.* TO test@'127.0.0.1' IDENTIFIED BY '"+password+"' WITH GRANT OPTION;\n"), 0o644))
	addr := FreeAddr(t)
	args := []string{"--bind-address=127.0.0.1", "--port=" + port(addr), "--socket=socket", "--skip-name-resolve", "--init-file=" + script}
	for _, setting := range settings {
		args = append(args, "--"+setting)
	}
	Start(t, command(mariadbd, args...)).Await("ready for connections")
	return "mysql://test:" + password + "@" + addr + "/test"
}

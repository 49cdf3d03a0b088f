package testserver

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// OracleMySQL returns the path of Oracle's mysqld from the environment variable
// CHARGEWIRE_MYSQLD. If it is set, [StartMariaDB] starts that server instead.
func OracleMySQL() string { return os.Getenv("CHARGEWIRE_MYSQLD") }

// StartMariaDB starts a new MariaDB server, and returns the mysql:// URL of its
// empty database once it takes connections. Each setting is a name=value of
// my.cnf. See also [OracleMySQL].
func StartMariaDB(t testing.TB, settings ...string) string {
	t.Helper()
	server := []string{OracleMySQL(), "--mysqlx=OFF"}
	install := []string{OracleMySQL(), "--initialize-insecure"}
	if OracleMySQL() == "" {
		const smallLog = "--innodb-log-file-size=48M"
		server = []string{find(t, "mariadb-server", "mariadbd", "/usr/sbin/mariadbd"), smallLog}
		install = []string{find(t, "mariadb-server", "mariadb-install-db"), smallLog, "--skip-test-db"}
	}

	dir := serverDir(t, "mariadb")
	command := func(words ...string) *exec.Cmd {
		// The server deletes the temporary tables that it finds when it starts,
		// so it needs a directory of its own for them.
		common := []string{"--no-defaults", "--datadir=" + filepath.Join(dir, "data"), "--tmpdir=" + dir, "--skip-name-resolve"}
		cmd := exec.Command(words[0], append(common, words[1:]...)...)
		cmd.Dir = dir
		check(t, dropRoot(cmd)) // the server refuses to run as root
		return cmd
	}
	if output, err := command(install...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", install[0], err, output)
	}

	password, script := rand.Text(), filepath.Join(dir, "init.sql")
	check(t, os.WriteFile(script, []byte("CREATE DATABASE test;\n"+
		"CREATE USER test@'127.0.0.1' IDENTIFIED BY '"+password+"';\n"+
		"GRANT ALL ON *.* TO test@'127.0.0.1' WITH GRANT OPTION;\n"), 0o644))
	addr := FreeAddr(t)
	server = append(server, "--bind-address=127.0.0.1", "--port="+port(addr), "--socket=socket", "--init-file="+script)
	for _, setting := range settings {
		server = append(server, "--"+setting)
	}
	Start(t, command(server...)).Await("ready for connections")
	return "mysql://test:" + password + "@" + addr + "/test"
}

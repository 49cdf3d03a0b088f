package testserver

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// StartPostgres starts a new PostgreSQL cluster, and returns the URL of its
// empty database once it takes connections. Each setting is a name=value of
// postgresql.conf.
func StartPostgres(t testing.TB, settings ...string) string {
	t.Helper()
	// Debian keeps the server's programs out of PATH.
	versions, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // the pattern is well formed
	slices.Reverse(versions)
	initdb, err := filepath.EvalSymlinks(find(t, "postgresql", append([]string{"initdb"}, versions...)...))
	check(t, err)

	dir := serverDir(t, "postgres")
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(program, append(args, "-D", "data")...)
		cmd.Dir = dir
		check(t, dropRoot(cmd)) // PostgreSQL refuses to run as root
		return cmd
	}

	// Without a password, any user of the machine could run programs as the server's.
	password := rand.Text()
	check(t, os.WriteFile(filepath.Join(dir, "password"), []byte(password), 0o644))
	setup := command(initdb, "--username=test", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-sync")
	if output, err := setup.CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, output)
	}

	addr := FreeAddr(t)
	args := []string{"-h", "127.0.0.1", "-p", port(addr), "-c", "unix_socket_directories="}
	for _, setting := range settings {
		args = append(args, "-c", setting)
	}
	server := Start(t, command(filepath.Join(filepath.Dir(initdb), "postgres"), args...))
	// SIGKILL alone would leave its children and its shared memory behind.
	t.Cleanup(func() { _ = server.Stop(os.Interrupt) })
	server.Await("ready to accept connections")
	return "postgres://test:" + password + "@" + addr + "/postgres?sslmode=disable"
}

// serverDir returns a directory for a server that runs as another user, who
// could not enter the parent of t.TempDir.
func serverDir(t testing.TB, name string) string {
	t.Helper()
	dir, err := os.MkdirTemp("", name) //nolint:usetesting // see above
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	return dir
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

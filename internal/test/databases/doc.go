// Package databases tests sqlstore on real SQLite, PostgreSQL and MariaDB. It is
// a module of its own, so that the root module requires no driver.
package databases

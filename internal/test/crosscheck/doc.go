// Package crosscheck has only tests: those that hold all five protocols, or the
// project as a whole, to one rule.
package crosscheck

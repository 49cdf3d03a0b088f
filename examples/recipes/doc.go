// Package recipes shows chargewire with libraries that many services already
// use: a handler in gin, orders in a database through GORM, and partners in a
// database. Its subdirectories have a handler in go-zero, a car park for teld and
// a card backend for socket. Copy what you need. The manual explains each recipe
// in docs/recipes.md.
//
// It is a module of its own, so that the SDK does not depend on those libraries.
// The GORM recipes are tested on PostgreSQL. The car park and the card backend are
// tested against the fakes, through lost replies, reordered and repeated pushes,
// and restarts.
package recipes

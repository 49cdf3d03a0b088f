// Package recipes shows chargewire with libraries that many services already
// use: a handler in gin, orders in a database through GORM, and partners in a
// database. Copy what you need. The manual explains each recipe in docs/recipes.md.
//
// It is a module of its own, so that the SDK does not depend on gin or GORM.
package recipes

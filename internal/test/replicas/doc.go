// Package replicas has only tests: those of several handlers or clients, in all
// five protocols, that share answers and tokens through one Redis.
package replicas

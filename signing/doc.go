// Package signing holds the signatures and the cipher of the five protocols,
// as functions of their arguments alone. The protocol packages call it for
// you; most programs need only [NewSecret].
//
//	Protocol      Scheme
//	evcs, teld    [HMAC] over the envelope, [Cipher] for its Data
//	socket        [SignFields] with [SuffixKey]
//	pyun, form    [SignFields] with [SuffixAppSecret]
//	pyun, JSON    [SignBody]
//	cloudenergy   [SignVCode]
//
// Every Verify function compares in constant time, takes hex digits of either
// case, and refuses an empty secret. When a signature is well formed but
// wrong, the error is a [*MismatchError] that shows the text that was signed.
//
// MD5, SHA-1 and a fixed IV are what the protocols prescribe, not a
// recommendation: carry all of them over TLS.
package signing

// Package signing implements the signatures and the cipher of the five protocols,
// as pure functions. The protocol packages call it for you. Most programs need
// only [NewSecret], which makes a key that is never printed or logged, and
// perhaps [StoredSecret] or [StoredKeys], to keep keys in a database.
//
//	Protocol      Scheme
//	evcs, teld    [HMAC] over the envelope, [Cipher] for its Data
//	socket        [SignFields] with [SuffixKey]
//	pyun, form    [SignFields] with [SuffixAppSecret]
//	pyun, JSON    [SignBody]
//	cloudenergy   [SignVCode]
//
// Every Verify function compares in constant time, accepts hex digits of either
// case, and refuses an empty secret. When a signature is well formed but wrong,
// the error is a [*MismatchError] that shows the text that was signed.
//
// MD5, SHA-1 and a fixed IV are required by the protocols. They are weak, so
// always use TLS. Nor do the texts of [SignFields] and [SignVCode] mark reliably
// where one field ends and the next begins, so two different messages can have
// the same signature.
package signing

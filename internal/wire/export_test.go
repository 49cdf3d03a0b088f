package wire

// Thorough returns o without the short cuts for usual values.
func Thorough(o Options) Options {
	o.thorough = true
	return o
}

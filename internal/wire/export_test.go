package wire

// Thorough returns o without the short cuts for standard values.
func Thorough(o Options) Options {
	o.thorough = true
	return o
}

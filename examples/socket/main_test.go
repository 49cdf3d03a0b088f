package main

func Example() {
	main()
	// Output:
	// plug 1 used 10 Wh: unplugged
}

package main

func Example() {
	main()
	// Output:
	// the record was accepted
}

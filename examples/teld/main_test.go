package main

func Example() {
	main()
	// Output:
	// 京AD06088 parks free for 30m0s
	// the exit notice succeeded
}

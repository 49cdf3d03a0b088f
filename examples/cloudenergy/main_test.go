package main

func Example() {
	main()
	// Output:
	// meter-02 is off, at 200 kWh
}

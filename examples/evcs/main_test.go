package main

func Example() {
	main()
	// Output:
	// the charge is starting
	// order from 123456789: 10 kWh
}

package store_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/chargewire/chargewire/signing/store"
)

// Of two who claim one key, the first gets it, and the second learns who did.
func ExampleMemory() {
	shared := &store.Memory{MaxBytes: 16 << 20}
	for _, name := range []string{"first", "second"} {
		held, err := shared.Swap(context.Background(), "order:42", nil, []byte(name), time.Minute)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s finds %s\n", name, held)
	}
	// Output:
	// first finds first
	// second finds first
}

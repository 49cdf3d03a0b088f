package xiaoju_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
	"github.com/chargewire/chargewire/evcs/xiaoju/xiaojutest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func Example() {
	operator, err := xiaojutest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	operator.Inject(evcstest.Fault{Op: "query_drop_lock", LoseReply: true})
	ctx, origin, keys := context.Background(), operator.URL(), partner.Keys

	client, err := evcs.NewClient(xiaoju.ClientConfig(evcs.ClientConfig{BaseURL: origin, OperatorID: "123456789", Keys: keys}))
	check(err)
	_, err = xiaoju.DropLock.Call(ctx, client, &xiaoju.DropLockRequest{StationID: "1", LockNum: "1001", Latitude: lat, Longitude: lng})
	if errors.Is(err, evcs.ErrOutcomeUnknown) { // the lock may be down: ask, and do not resend
		result, err := xiaoju.QueryDropResult.Call(ctx, client, &xiaoju.DropResultRequest{StationID: "1", LockNum: "1001"})
		check(err)
		fmt.Println(result.Info)
	}
	// Output: 降锁成功
}

package recipes_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/examples/recipes"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

var partner = evcstest.SamplePartner()

func openDatabase(t *testing.T) *gorm.DB {
	db := kit.Must(gorm.Open(postgres.Open(testserver.StartPostgres(t)), &gorm.Config{Logger: logger.Discard}))
	t.Cleanup(func() { _ = kit.Must(db.DB()).Close() })
	require.NoError(t, db.AutoMigrate(&recipes.Order{}, &recipes.Partner{}))
	return db
}

// push sends an order as a partner, in one attempt.
func push(t *testing.T, url string, as evcs.Partner, seq, yuan string) error {
	client := kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: as.OperatorID, Keys: as.Keys, Retry: evcs.Retry{Attempts: 1}}))
	_, err := client.Call(t.Context(), evcs.OpNotifyChargeOrder,
		[]byte(`{"StartChargeSeq":"`+seq+`","TotalPower":4.701,"TotalElecMoney":`+yuan+`,"TotalSeviceMoney":0,"TotalMoney":`+yuan+`,"PlateNum":"京A12345"}`))
	return err
}

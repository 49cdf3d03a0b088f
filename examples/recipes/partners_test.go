package recipes_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/recipes"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestPartnersComeFromTheDatabase(t *testing.T) {
	db := openDatabase(t)
	url := kit.Serve(t, kit.Must(evcs.NewHandler(evcs.HandlerConfig{LookupPartner: recipes.LookupPartner(db), Platform: accepting{}, Logger: kit.Quiet})))
	assert.ErrorIs(t, push(t, url, partner, "1", "1"), evcs.ErrSignature)

	require.NoError(t, db.Create(&recipes.Partner{OperatorID: partner.OperatorID, Keys: signing.StoredKeys(partner.Keys)}).Error)
	assert.NoError(t, push(t, url, partner, "1", "1"))

	changed := partner
	changed.Keys.SigSecret = signing.NewSecret("another")
	require.NoError(t, db.Save(&recipes.Partner{OperatorID: partner.OperatorID, Keys: signing.StoredKeys(changed.Keys)}).Error)
	assert.ErrorIs(t, push(t, url, partner, "2", "1"), evcs.ErrSignature)
	assert.NoError(t, push(t, url, changed, "2", "1"))

	require.NoError(t, db.Migrator().DropTable(&recipes.Partner{}))
	assert.ErrorIs(t, push(t, url, changed, "3", "1"), evcs.ErrRetryable)
}

package recipes

import (
	"context"

	"gorm.io/gorm"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/signing"
)

// A Partner is a row of the partners table.
type Partner struct {
	OperatorID string             `gorm:"primaryKey;size:64"`
	Keys       signing.StoredKeys `gorm:"type:text"` // evcs.Keys would be stored as [secret]
}

// LookupPartner returns the function for evcs.HandlerConfig.LookupPartner.
func LookupPartner(db *gorm.DB) func(context.Context, string) (*evcs.Partner, error) {
	return func(ctx context.Context, operatorID string) (*evcs.Partner, error) {
		var rows []Partner
		if err := db.WithContext(ctx).Find(&rows, "operator_id = ?", operatorID).Error; err != nil {
			return nil, err // the caller gets Ret -1, and retries
		}
		if len(rows) == 0 {
			return nil, nil // the caller is not known, and gets Ret 4001
		}
		return &evcs.Partner{OperatorID: rows[0].OperatorID, Keys: evcs.Keys(rows[0].Keys)}, nil
	}
}

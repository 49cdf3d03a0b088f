package main

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/teld"
)

// The standard has no member for the plate, so operators add one. These are tried in turn, in any case.
var plateMembers = []string{"PlateNum", "LicensePlate", "PlateNo", "PlateNumber", "LicencePlate", "Plate", "CarNo", "CarNum", "VehicleNo"}

// platePattern fits mainland plates (京AD06088, 粤Z1234港, 224578使, WJ京12345),
// and neither a VIN nor a placeholder such as 无牌车.
var platePattern = regexp.MustCompile(`^(\p{Han}[A-Z0-9]{6,7}|\p{Han}[A-Z0-9]{5}\p{Han}|[0-9]{6}\p{Han}|WJ\p{Han}?[A-Z0-9]{5})$`)

// plateOf returns an order's plate as car parks write it, or "".
func plateOf(o *evcs.ChargeOrder) string {
	var candidates []string
	for _, member := range plateMembers {
		for name, value := range o.Extra {
			var text string
			if strings.EqualFold(strings.ReplaceAll(strings.TrimSpace(name), "_", ""), member) && json.Unmarshal(value, &text) == nil {
				candidates = append(candidates, text)
			}
		}
	}
	// Some operators put the plate in Vin.
	for _, text := range append(candidates, o.VIN) {
		if plate := teld.NormalizePlate(text); platePattern.MatchString(plate) {
			return plate
		}
	}
	return ""
}

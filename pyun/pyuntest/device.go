package pyuntest

import (
	"context"

	"github.com/chargewire/chargewire/pyun"
)

type deviceKey struct{ station, number string }

// Device returns the latest report of a charger.
//
// The fake serves device/sync itself unless Config.Handler has a SyncDevice or a Fallback.
func (s *Service) Device(stationUUID, deviceNo string) (*pyun.Device, bool) {
	s.core.Lock()
	defer s.core.Unlock()
	d, ok := s.devices[deviceKey{stationUUID, deviceNo}]
	return d, ok
}

func (s *Service) syncDevice(_ context.Context, d *pyun.Device) (*pyun.Result, error) {
	if refusal := refuseIncomplete(d); refusal != nil {
		return refusal, nil
	}
	s.core.Lock()
	defer s.core.Unlock()
	s.devices[deviceKey{d.StationUUID, d.DeviceNo}] = d
	return &pyun.Result{}, nil
}

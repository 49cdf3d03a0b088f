package evcstest

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/signing"
)

const (
	sampleOperator       = "123456789"
	sampleElectricityFee = "00:00~06:00:0.3000,06:00~12:00:0.7000,12:00~18:00:0.6000,18:00~24:00:1.0000"
	sampleServiceFee     = "00:00~24:00:0.3500"
)

// SamplePartner returns the partner of the standard's worked examples:
// 123456789, with 1234567890abcdef for every key.
func SamplePartner() evcs.Partner {
	key := signing.NewSecret("1234567890abcdef")
	return evcs.Partner{OperatorID: sampleOperator, Keys: evcs.Keys{OperatorSecret: key, DataSecret: key, DataSecretIV: key, SigSecret: key}}
}

// SampleStations returns stations 1, 2 and 3. Each has a 60 kW DC charger and a
// 7 kW AC one, with two connectors each: station 1 has 1001 and 1002 on DC,
// and 1003 and 1004 on AC.
func SampleStations() []evcs.Station { return sampleStations(sampleOperator) }

func sampleStations(operatorID string) []evcs.Station {
	stations := make([]evcs.Station, 3)
	for i := range stations {
		n := i + 1
		stations[i] = evcs.Station{
			StationID: fmt.Sprint(n), OperatorID: operatorID, EquipmentOwnerID: operatorID,
			Name: fmt.Sprintf("示例充电站%d号", n), CountryCode: "CN", AreaCode: "370202",
			Address: fmt.Sprintf("青岛市示例路%d号", n), ServiceTel: "4000000000",
			Type: evcs.StationPublic, State: evcs.StationInService, Site: evcs.SiteTransportHub, ParkingSpaces: 4,
			Longitude: decimal.New(120355381+int64(i)*1000, -6), Latitude: decimal.New(36075975, -6),
			ElectricityFee: sampleElectricityFee, ServiceFee: sampleServiceFee,
			Equipment: []evcs.Equipment{
				sampleCharger(n*1000+1, evcs.EquipmentDC, evcs.Connector{
					Type: evcs.ConnectorDCCable, MinVoltage: 200, MaxVoltage: 750, Current: 250, Power: decimal.NewFromInt(60),
				}),
				sampleCharger(n*1000+3, evcs.EquipmentAC, evcs.Connector{
					Type: evcs.ConnectorACCable, MinVoltage: 220, MaxVoltage: 220, Current: 32, Power: decimal.NewFromInt(7),
				}),
			},
		}
	}
	return stations
}

func sampleCharger(firstID int, kind evcs.EquipmentType, connector evcs.Connector) evcs.Equipment {
	e := evcs.Equipment{EquipmentID: fmt.Sprintf("E%d", firstID), Type: kind, Power: connector.Power.Add(connector.Power)}
	for i := range 2 {
		connector.ConnectorID, connector.NationalStandard = fmt.Sprint(firstID+i), evcs.Standard2015
		e.Connectors = append(e.Connectors, connector)
	}
	return e
}

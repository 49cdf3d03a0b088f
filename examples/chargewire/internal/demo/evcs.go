package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/signing"
)

// A roaming is the demo of one charge, told from the platform's side.
type roaming struct {
	*story
	operator  *evcstest.Operator
	platform  *evcstest.Platform
	client    *evcs.Client
	me        evcs.Partner
	stations  []evcs.Station
	connector string
	seq       string
}

func demoEVCS(s *story) {
	r := &roaming{story: s}
	s.step("servers", r.setUp)
	s.step("token", r.token)
	s.step("stations", r.listStations)
	s.step("status", r.findConnector)
	s.step("authentication", r.authenticate)
	s.step("tariff", r.tariff)
	s.step("start", r.start)
	s.step("progress", r.progress)
	s.step("stop", r.stop)
	s.step("order", r.order)
	s.step("reconciliation", r.reconcile)
}

// demoKeys are four different secrets that begin with eight letters of the issuer's.
func demoKeys(issuer string) evcs.Keys {
	key := func(name string) signing.Secret { return signing.NewSecret(issuer + name) }
	return evcs.Keys{OperatorSecret: key("-secret-"), DataSecret: key("-data---"), DataSecretIV: key("-iv-----"), SigSecret: key("-sig----")}
}

func (r *roaming) setUp(context.Context) (_ string, err error) {
	r.me = evcs.Partner{OperatorID: "MA3C4X2Y6", Keys: demoKeys("operator")}
	them := evcs.Partner{OperatorID: "123456789", Keys: demoKeys("platform")}
	config := func(p evcs.Partner) evcstest.Config {
		return evcstest.Config{Handler: evcs.HandlerConfig{Partners: []evcs.Partner{p}}}
	}
	if r.operator, err = cast(r.story, evcstest.NewOperator, config(r.me)); err != nil {
		return "", err
	}
	if r.platform, err = cast(r.story, evcstest.NewPlatform, config(them)); err != nil {
		return "", err
	}
	queries, pushes := r.operator.ClientConfig(), r.platform.ClientConfig()
	queries.HTTPClient, pushes.HTTPClient = r.http, r.http
	r.client, err = evcs.NewClient(queries)
	return fmt.Sprintf("an operator at %s and a platform at %s, each with keys of its own", r.operator.URL(), r.platform.URL()),
		errors.Join(err, r.operator.Connect(pushes))
}

func (r *roaming) token(ctx context.Context) (string, error) {
	grant, err := r.client.QueryToken(ctx, &evcs.TokenRequest{OperatorID: r.me.OperatorID, OperatorSecret: r.me.Keys.OperatorSecret})
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%v for %s, good for %v s", grant.AccessToken, grant.OperatorID, grant.TokenAvailableTime), nil
}

func (r *roaming) listStations(ctx context.Context) (string, error) {
	var names []string
	for station, err := range r.client.Stations(ctx, time.Time{}) {
		if err != nil {
			return "", err
		}
		r.stations, names = append(r.stations, station), append(names, station.Name)
	}
	return expect(len(names) > 0, "%d stations: %v", len(names), names)
}

func (r *roaming) findConnector(ctx context.Context) (string, error) {
	for status, err := range r.client.StationStatuses(ctx, []string{r.stations[0].StationID}) {
		if err != nil {
			return "", err
		}
		for _, c := range status.Connectors {
			if c.State == evcs.ConnectorIdle {
				r.connector = c.ConnectorID
				return fmt.Sprintf("station %s has %d connectors, and %s is %v", status.StationID, len(status.Connectors), c.ConnectorID, c.State), nil
			}
		}
	}
	return "", errors.New("no connector is idle")
}

func (r *roaming) authenticate(ctx context.Context) (_ string, err error) {
	if r.seq, err = evcs.NewSeq(r.me.OperatorID); err != nil {
		return "", err
	}
	answer, err := r.client.QueryEquipmentAuth(ctx, &evcs.EquipmentAuthRequest{EquipAuthSeq: r.seq, ConnectorID: r.connector})
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("connector %s: %v", answer.ConnectorID, answer.SuccStat), nil
}

func (r *roaming) tariff(ctx context.Context) (string, error) {
	answer, err := r.client.QueryPolicy(ctx, &evcs.PolicyRequest{EquipBizSeq: r.seq, ConnectorID: r.connector})
	if err != nil {
		return "", err
	}
	tariff, err := evcs.NewTariff(answer.Policies)
	if err != nil {
		return "", err
	}
	now := tariff.At(r.operator.Now())
	return fmt.Sprintf("%d periods; now %s + %s yuan a kWh", len(answer.Policies), now.ElecPrice.StringFixed(4), now.ServicePrice.StringFixed(4)), nil
}

func (r *roaming) start(ctx context.Context) (string, error) {
	answer, err := r.client.StartCharge(ctx, &evcs.StartChargeRequest{StartChargeSeq: r.seq, ConnectorID: r.connector})
	if err != nil {
		return "", err
	}
	r.operator.Advance(time.Second)
	result := r.platform.Charge(r.seq).Start
	if result == nil {
		return "", errors.New("no result was pushed")
	}
	return expect(result.State == evcs.ChargeRunning, "%s is %v; the pushed result says %v", answer.StartChargeSeq, answer.State, result.State)
}

func (r *roaming) progress(context.Context) (string, error) {
	r.operator.Advance(10 * time.Minute)
	pushes := r.platform.Charge(r.seq).Progress
	if len(pushes) == 0 {
		return "", errors.New("nothing was pushed")
	}
	last := pushes[len(pushes)-1]
	return expect(last.Energy.IsPositive(), "%d pushes in 10 minutes; the last has %v kWh and %v yuan, and the battery at %v%%", len(pushes), last.Energy, last.TotalMoney, last.SOC)
}

func (r *roaming) stop(ctx context.Context) (string, error) {
	answer, err := r.client.StopCharge(ctx, &evcs.StopChargeRequest{StartChargeSeq: r.seq, ConnectorID: r.connector})
	if err != nil {
		return "", err
	}
	r.operator.Advance(time.Second)
	result := r.platform.Charge(r.seq).Stop
	if result == nil {
		return "", errors.New("no result was pushed")
	}
	return expect(result.State == evcs.ChargeEnded, "it is %v; the pushed result says %v", answer.State, result.State)
}

func (r *roaming) order(context.Context) (string, error) {
	o := r.platform.Charge(r.seq).Order
	if o == nil {
		return "", errors.New("no order was pushed")
	}
	return expect(o.TotalMoney.Equal(o.ElecMoney.Add(o.ServiceMoney)), "%v kWh for %s + %s = %s yuan, stopped %v",
		o.Energy, o.ElecMoney.StringFixed(2), o.ServiceMoney.StringFixed(2), o.TotalMoney.StringFixed(2), o.StopReason)
}

// reconcile adds a charge by card, and plants a dispute by taking a yuan off it
// in the platform's books.
func (r *roaming) reconcile(ctx context.Context) (string, error) {
	seq, err := r.operator.StartByCard(r.connector)
	if err != nil {
		return "", err
	}
	r.operator.Advance(2 * time.Minute)
	if err := r.operator.SetPlugged(r.connector, false); err != nil {
		return "", err
	}
	pushed := r.platform.Charge(seq).Order
	if pushed == nil {
		return "", errors.New("no order was pushed for the charge by card")
	}
	planted := *pushed
	planted.TotalMoney = planted.TotalMoney.Sub(decimal.NewFromInt(1))
	r.platform.SetOrder(planted)

	answer, err := r.operator.CheckOrders(ctx)
	if err != nil {
		return "", err
	}
	if len(answer.Disputes) != 1 {
		return "", fmt.Errorf("one dispute was planted, and %d were found", len(answer.Disputes))
	}
	d := answer.Disputes[0]
	return expect(d.StartChargeSeq == seq, "%d orders, and the 1 planted dispute: %s, %v (%s yuan against %s)",
		len(r.operator.Orders()), d.StartChargeSeq, d.Reason, d.TotalMoney.StringFixed(2), planted.TotalMoney.StringFixed(2))
}

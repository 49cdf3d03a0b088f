package evcstest

import "slices"

// A Quirk is a way in which an [Operator] is wrong, where a [Fault] is a way in
// which it is down. Pass quirks to [Operator.SetQuirks].
type Quirk string

// These quirks were seen in one public operator or simulator, or in one
// document or capture.
const (
	// QuirkStartSaysEnded accepts a start with state 4. The charge then runs.
	QuirkStartSaysEnded Quirk = "start says ended"
	// QuirkStopSaysCharging accepts a stop with state 2.
	QuirkStopSaysCharging Quirk = "stop says charging"
	// QuirkOfflineAfterStop pushes "offline" when a charge leaves its connector
	// idle.
	QuirkOfflineAfterStop Quirk = "offline after stop"
	// QuirkNoPaging returns all stations, whatever the PageNo and PageSize.
	QuirkNoPaging Quirk = "no paging"
	// QuirkBareBill pushes a bill as notification_orderInfo, with no amount but
	// TotalMoney.
	QuirkBareBill Quirk = "bare bill"
	// QuirkEndlessResends resends a bill every minute until it is confirmed, even
	// if it is refused or disputed.
	QuirkEndlessResends Quirk = "endless resends"
	// QuirkSampleNumber answers every start and stop with one fixed order number.
	QuirkSampleNumber Quirk = "sample number"
	// QuirkPreviousNumber answers a start with the number of the previous start.
	QuirkPreviousNumber Quirk = "previous number"
	// QuirkFenOff makes a bill's total one fen more than its parts.
	QuirkFenOff Quirk = "fen off"
	// QuirkStaleDetails gives a status the details of 50 s earlier, so that they
	// do not add up to its totals.
	QuirkStaleDetails Quirk = "stale details"
	// QuirkStateUnknown answers a charge's status query with state 5 and an empty
	// ConnectorID.
	QuirkStateUnknown Quirk = "state unknown"
	// QuirkNoState answers the status query of an unknown charge with SuccStat 1
	// and no state.
	QuirkNoState Quirk = "no state"
	// QuirkQueriesFail answers query_station_status and query_station_stats with
	// HTTP 500.
	QuirkQueriesFail Quirk = "queries fail"
	// QuirkBadSignature gives every reply a Sig that cannot be verified.
	QuirkBadSignature Quirk = "bad signature"
)

// These quirks are plausible, but were not seen.
const (
	// QuirkPaddedNumber pads order numbers with spaces, to 32 characters.
	QuirkPaddedNumber Quirk = "padded number"
	// QuirkUpperCaseNumber writes order numbers in upper case.
	QuirkUpperCaseNumber Quirk = "upper-case number"
	// QuirkOwnNumber accepts a start under a number of the operator's own, and
	// knows the charge by that number alone.
	QuirkOwnNumber Quirk = "own number"
	// QuirkFastClock puts the times in a status 8 hours ahead.
	QuirkFastClock Quirk = "fast clock"
	// QuirkFrozenSample keeps a charge open when [Operator.SetConnectorState]
	// takes its connector offline. The operator then repeats one sample, and
	// refuses to stop the charge.
	QuirkFrozenSample Quirk = "frozen sample"
	// QuirkStopsConnector applies a stop to whatever runs at the connector,
	// whichever order it names.
	QuirkStopsConnector Quirk = "stops connector"

	// QuirkEarlyEnd makes a start take a minute, and reports state 4 meanwhile.
	QuirkEarlyEnd Quirk = "early end"
	// QuirkAlreadyStopped makes a start take a minute, and refuses a stop
	// meanwhile as "already stopped".
	QuirkAlreadyStopped Quirk = "already stopped"
	// QuirkEmptyBill makes a start take a minute, and pushes a bill of 0 yuan
	// meanwhile. The real bill follows when the charge ends.
	QuirkEmptyBill Quirk = "empty bill"
	// QuirkEarlyBill pushes a bill after a charge's first status. The charge goes
	// on, and its real bill follows.
	QuirkEarlyBill Quirk = "early bill"
	// QuirkNegativeBill negates a bill's totals.
	QuirkNegativeBill Quirk = "negative bill"
	// QuirkTotalInFen writes a bill's TotalMoney in fen, and its parts in yuan.
	QuirkTotalInFen Quirk = "total in fen"
	// QuirkWrongConnector adds a 0 to a bill's ConnectorID.
	QuirkWrongConnector Quirk = "wrong connector"

	// QuirkEmptyList lists no stations.
	QuirkEmptyList Quirk = "empty list"
	// QuirkShortList lists the first station alone.
	QuirkShortList Quirk = "short list"
	// QuirkBadStation lists the first station with an empty ConnectorID, and
	// answers a status query that names that station with Ret 500.
	QuirkBadStation Quirk = "bad station"
)

// SetQuirks replaces the operator's quirks. It has none at first. Quirks can be
// combined, and apply to the messages that are made from now on, so two calls
// make a quirk brief.
//
// [Operator.Orders] still returns the true bills, which you can compare with
// what your code made of the messages.
func (o *Operator) SetQuirks(quirks ...Quirk) {
	o.core.Lock()
	defer o.core.Unlock()
	o.quirks = slices.Clone(quirks)
}

// has reports whether the operator has a quirk. The caller holds the lock.
func (o *Operator) has(q Quirk) bool { return slices.Contains(o.quirks, q) }

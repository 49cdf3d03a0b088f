// Package simulation tests evcs/roaming against an operator that is wrong, a
// network that loses messages, and replicas that crash. It knows what each
// charger and station really did, and checks these promises against that:
//
//  1. A running charge can be stopped, no stop is sent for one that is over,
//     and progress follows the energy.
//  2. Every bill reaches its driver, or a person.
//  3. A doubtful bill is flagged and held, and an ordinary one needs nobody.
//  4. A charge that makes no progress is flagged on time.
//  5. One bad station costs that station alone, and a briefly short list
//     retires nothing.
//  6. A price is right, or an error.
//  7. A wrong clock on one replica does no lasting harm.
//
// Each run ends with a reconciliation, a person's decisions, pruning, and late
// resends. By then every driver must have paid once, and what is owed.
//
// The cpo files turn that around. They run evcs/operator on two such replicas,
// with chargers whose events repeat, come late or never come. Its platforms are
// three that misbehave, and one with a tracker and a mirror. The promises are:
//
//  1. Every charge is billed once, rightly and equally at both ends, or is
//     listed. After a person has acted, nothing is left.
//  2. No charger is started twice, a silent start fails, and a stop arrives.
//  3. No platform sees or reaches what is another's.
//  4. Energy never falls, and a bill never changes.
//  5. Results and orders go in order, and an answered order is not sent again.
//  6. Each day is reconciled, and an order that a platform lacks is sent again.
//  7. Increments and connector states end up true.
//
// A seed decides the whole scenario, which runs in a synctest bubble:
//
//	go test ./internal/test/simulation -seeds 10000    more seeds
//	go test ./internal/test/simulation -seed 42 -v     one seed, with its whole trace
//
// An operator's seed fixes its plan, but not always which replica wins a race.
//
// The module internal/test/databases runs a few of the tracker's seeds on
// real databases.
//
// The truth files say what happens, the operator files what is said of it, and
// the network and platform files what gets lost. The evidence file records what
// got through, so that the check files ask nothing that no platform could know.
package simulation

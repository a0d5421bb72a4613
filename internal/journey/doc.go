// Package journey is the API's side of Temporal: it starts a journey's workflow,
// passes it decisions, and waits for outcomes.
//
// A journey or a decision begins as a row. A worker claims the row, or the API
// abandons it after four seconds; the database lets only one of them win. The
// outcome is read from the row too. So whatever Temporal does, a refusal
// or a 503 means that the journey did not happen and never will.
//
// Before it stores anything, a request takes one of a bounded number of places. Under overload it is refused there.
package journey

// Package license reads license tokens and decides what they allow.
//
// A token is a JWE to one installation, around a JWT whose x5c chain leads to the
// vendor's root. Verifier.Open checks all that does not depend on the clock.
// Evaluate then picks the license in force at a given time, and State.Check
// answers entitlement questions. Both are pure. docs/vendors/licensing.md has the format.
package license

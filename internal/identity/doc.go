// Package identity knows who people and clients are. It only wires its parts, which are the packages below it.
//
// users keeps people, and passwords and authenticators check their credentials. links and account change those credentials:
// the first by a one-time link, the second for somebody who is signed in. sessions turns a proof into a session, and tokens
// turns a session or one of the clients into tokens, which keys signs. apikeys is for customers' scripts.
// passkeys speaks WebAuthn, groups gives roles to their members, and setup makes the first operator.
//
// Whatever grants access names what it came from: a token its session, a client's session the browser's, each session the
// password or the provider, and a role its source. Each use asks whether that is still good. What ends access also deletes
// what came of it, so that undoing the cause brings nothing back.
package identity

// Package manual tests the manual against the repository: its links, and its lists of packages, events and errors.
//
// It reads the product's source and imports none of it, so it compiles in a moment.
package manual

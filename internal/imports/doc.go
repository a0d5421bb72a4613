// Package imports registers many tenants from one file, and writes the file that another deployment can import.
//
// A file is first judged whole, which is all that a dry run does (plan.go). Its rows are then stored, and
// the import joins a queue in which one runs at a time (queue.go). When its turn has come, a round goes
// through the pending rows, parents first (round.go), and each becomes a registration (row.go). The import
// takes a registration's steps and mails the owner itself, and starts a workflow only if that fails or was cut short.
//
// A row that is refused fails for good. A row that meets a part that is down stays pending, and the import pauses.
package imports

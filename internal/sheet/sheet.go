// Package sheet reads and writes CSV as spreadsheets do.
package sheet

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/text"
)

// Column is one that a file may have. Its first name is its own, and the others are what people also call it.
type Column struct {
	Names    []string
	Required bool
}

// Row is the cells of one row, in the order of the columns that were asked for.
type Row struct {
	Line  int
	Cells []string
	// Problem says why the cells cannot be trusted.
	Problem string
	places  []int
}

// Has reports whether the file has a column at all. If not, its cell is empty.
func (r Row) Has(column int) bool { return r.places[column] >= 0 }

// spaceAfterQuote finds padding behind a quoted cell. With it, the parser would take the quote for text, and read on into the next cell.
var spaceAfterQuote = regexp.MustCompile(`" +([,;\t|\n]|$)`)

// Read calls each for the rows below the header, which it finds together with the separator. It passes over empty rows.
// The warnings name every column that it has not read.
func Read(content string, columns []Column, each func(Row) error) (warnings []string, err error) {
	if spaceAfterQuote.MatchString(content) {
		content = spaceAfterQuote.ReplaceAllString(content, `"$1`)
	}
	records, header, err := findHeader(content, columns)
	if err != nil {
		return nil, err
	}
	for {
		record, err := records.next()
		if errors.Is(err, io.EOF) {
			return header.warnings(), nil
		}
		if err != nil {
			return nil, err
		}
		if len(record) == 0 || slices.Equal(record, header.headings) {
			continue
		}
		if records.swallowsRows(record, len(header.headings)) {
			return nil, fault.Invalid("body", "Line %d opens a quote that is not closed, so the rows below it cannot be told apart.", records.line())
		}
		if err := each(header.row(records.line(), record)); err != nil {
			return nil, err
		}
	}
}

// tidy trims each cell, and drops the empty ones at the end.
func tidy(record []string) []string {
	for i, cell := range record {
		cell = Tidy(cell)
		if rest, marked := strings.CutPrefix(cell, "'"); marked && needsMark(rest) {
			cell = rest
		}
		record[i] = cell
	}
	for len(record) > 0 && record[len(record)-1] == "" {
		record = record[:len(record)-1]
	}
	return record
}

// Tidy returns a cell's text in its one usual form.
func Tidy(cell string) string { return norm.NFC.String(trim(cell)) }

// trim removes spaces, the invisible marks that come along with copied text, and the end-of-file mark of DOS.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == '\x1a' })
}

var namedAddress = regexp.MustCompile(`^([^<>]*)<([^<>]*)>;?$`)

// Email reads a cell that holds one address: bare, as a mailto: link, or as "Name <address>". The name may be empty.
func Email(field, cell string) (email text.Email, name string, err error) {
	address := cell
	if parts := namedAddress.FindStringSubmatch(cell); parts != nil {
		name, address = strings.Trim(trim(parts[1]), `"'`), trim(parts[2])
	}
	address = strings.TrimPrefix(address, "mailto:")
	if strings.EqualFold(name, address) {
		name = ""
	}
	if strings.Contains(name, "@") { // The cell lists several addresses, which ParseEmail refuses.
		address = cell
	}
	email, err = text.ParseEmail(field, address)
	return email, name, err
}

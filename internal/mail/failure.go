package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/textproto"
	"regexp"
	"slices"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// blame says whose fault a failed conversation is, and so what to do about it.
type blame int

const (
	// onServer is a server that cannot be reached, or that our settings do not suit.
	onServer blame = iota
	onCredentials
	// onSender is a refusal of our address that comes only after the message, where no probe gets.
	onSender
	// onRelaying is a refusal at RCPT that seems to be about us, and not about the address.
	onRelaying
	onAddress
	onMessage
	// onTiming is a server that is slow or says "later", and onSilence one that may have taken the message without saying so.
	onTiming
	onSilence
)

// A stored problem ends in its hint. The hint also decides how we check whether the problem is over.
const (
	relayingHint = "The server does not relay for us: check username and fromAddress, or have it admit this host."
	senderHint   = "The server refuses the sender once it has the message: allow fromAddress there or change it, and then send a test message."
)

var (
	anAddress   = regexp.MustCompile(`\S+@\S+`)
	reply       = regexp.MustCompile(`\b([45])(\d\d)[ -]"?(?:[45]\.(\d+\.\d+))?`)
	aboutSender = regexp.MustCompile(`(?i)relay|sender|helo|ehlo|authenticat|client host|blocked|blacklist|spam|policy|permitted|denied|rcpthosts`)
	// Microsoft 365 says that we may not "send as" the address, and Amazon SES that it is not verified or that we are not authorized.
	aboutSendingAs = regexp.MustCompile(`(?i)\bsend ?as(denied)?\b|5\.7\.60|not authorized to perform|sender (address )?(is )?(rejected|refused|not )`)
	unverified     = regexp.MustCompile(`(?i)not verified`)
	// aboutMailbox are the enhanced codes of RFC 3463 for a bad destination, and the one that Microsoft 365 uses.
	aboutMailbox = []string{"1.1", "1.2", "1.3", "1.6", "1.10", "2.1", "2.2", "4.1"}
)

// SMTPError is a failed conversation with the mail server. It may quote an address.
type SMTPError struct {
	err   error
	hint  string
	blame blame
}

func (e *SMTPError) Error() string {
	return strings.TrimSpace(text.Printable(e.err.Error()) + ". " + e.hint)
}

func (e *SMTPError) anonymous() string { return anAddress.ReplaceAllString(e.Error(), "[address]") }

// inOpening judges a failure to connect, greet, start TLS or sign in.
func inOpening(ctx context.Context, server *models.MailServer, err error) *SMTPError {
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	_, badCert := errors.AsType[*tls.CertificateVerificationError](err)
	said, _ := errors.AsType[*textproto.Error](err)
	netErr, _ := errors.AsType[*net.OpError](err)
	switch {
	case notTLS:
		return &SMTPError{err, "This port does not speak implicit TLS: set security to starttls.", onServer}
	case badCert:
		return &SMTPError{err, "The server's certificate is not trusted: check host, or set caCert.", onServer}
	case netErr != nil && netErr.Op == "dial":
		return &SMTPError{err, "Check host and port.", onServer}
	case strings.Contains(err.Error(), "AUTH failed") && ctx.Err() == nil && (said == nil || said.Code >= 500 || said.Code == 454):
		return &SMTPError{err, "Check username and password, and that security is not none.", onCredentials}
	case said != nil && said.Code < 500:
		return &SMTPError{err, "The server asks us to try later.", onTiming}
	case ctx.Err() != nil:
		return &SMTPError{err, "The server did not answer in time.", onTiming}
	case strings.Contains(err.Error(), "STARTTLS"):
		return &SMTPError{err, "The server offers no STARTTLS: check the port, or set security to none.", onServer}
	case server.Security != models.MailTLS && errors.Is(err, io.EOF):
		return &SMTPError{err, noGreetingHint, onServer}
	case said != nil:
		return &SMTPError{err, "If it wants another name in EHLO, set helloName.", onServer}
	}
	return &SMTPError{err: err}
}

const noGreetingHint = "The server sent no greeting. If this port expects implicit TLS, set security to tls."

// inSending judges a failure at one step of a message. The library keeps only the text of the server's reply.
func inSending(step gomail.SendErrReason, from text.Email, err error) *SMTPError {
	words := anAddress.ReplaceAllString(err.Error(), "")
	said := reply.FindStringSubmatch(words)
	if strings.Contains(words, " tcp ") { // A port's number is no reply.
		said = nil
	}
	switch {
	case said == nil && step == gomail.ErrSMTPDataClose:
		return &SMTPError{err, "The server may have taken the message.", onSilence}
	case said == nil || said[1] == "4":
		return &SMTPError{err, "The server is slow, or asks us to try later.", onTiming}
	case step == gomail.ErrSMTPMailFrom:
		return &SMTPError{err, "The server refuses the sender: check fromAddress, username and helloName.", onServer}
	case step != gomail.ErrSMTPRcptTo && (aboutSendingAs.MatchString(words) || unverified.MatchString(words) && names(err, from)):
		return &SMTPError{err, senderHint, onSender}
	case step != gomail.ErrSMTPRcptTo:
		return &SMTPError{err: err, blame: onMessage}
	case !slices.Contains(aboutMailbox, said[3]) && (said[2] == "30" || strings.HasPrefix(said[3], "7.") || aboutSender.MatchString(words)):
		return &SMTPError{err, relayingHint, onRelaying}
	}
	return &SMTPError{err: err, blame: onAddress}
}

// names reports whether the server's reply quotes an address. The library adds the recipients after that reply.
func names(err error, address text.Email) bool {
	said, _, _ := strings.Cut(err.Error(), "affected recipient")
	return slices.ContainsFunc(anAddress.FindAllString(said, -1), func(quoted string) bool {
		return strings.EqualFold(strings.Trim(quoted, `<>"',.;`), address.ASCII())
	})
}

package mail

import (
	"errors"
	"net/textproto"
	"regexp"
	"slices"
)

// errUndeliverable marks a message that no later attempt could send.
var errUndeliverable = errors.New("undeliverable")

// errDeferred marks a failure that concerns one message, and leaves the session fit for the next.
var errDeferred = errors.New("deferred")

var (
	enhancedCode = regexp.MustCompile(`^#?([45]\.\d{1,3}\.\d{1,3})\b`)
	// These are for servers that give no enhanced codes, such as Exim.
	blamesRecipient = regexp.MustCompile(`(?i)unknown (user|recipient)|user unknown|no such (user|mailbox|recipient)|unrouteable address`)
	blamesSender    = regexp.MustCompile(`(?i)\b(sender|relay(ing)?|authenticat\w+|helo|ehlo)\b[^@]`)
)

func replyOf(err error) (*textproto.Error, bool) { return errors.AsType[*textproto.Error](err) }

// refusesRecipient reports whether an answer to RCPT TO says that the address will never take mail. Servers also
// refuse senders and clients at that step. The operator can mend those, so in doubt the mail waits.
func refusesRecipient(answer *textproto.Error) bool {
	if answer.Code < 550 {
		return false
	}
	if code := enhancedCode.FindStringSubmatch(answer.Msg); code != nil {
		// RFC 3463 and 7505: a bad mailbox, system or syntax, a mailbox that has moved, a domain without mail, a disabled mailbox.
		return slices.Contains([]string{"5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"}, code[1])
	}
	return blamesRecipient.MatchString(answer.Msg) && !blamesSender.MatchString(answer.Msg)
}

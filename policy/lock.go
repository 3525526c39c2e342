package policy

import "github.com/google/uuid"

// Lock is a WebDAV lock in the way of a change.
type Lock struct {
	Holder    uuid.UUID
	Exclusive bool
	// Presented is true when the request carries the lock's token.
	Presented bool
}

// MayPass decides whether a change gets past the locks that cover one resource. A token counts only
// from its holder. Of several shared locks one is enough (RFC 4918, section 6.2).
func (s Subject) MayPass(locks []Lock) Decision {
	var sharedInWay, sharedPassed bool
	for _, lock := range locks {
		passed := lock.Presented && lock.Holder == s.UserID
		if lock.Exclusive && !passed {
			return lockedBy(lock.Holder == s.UserID)
		}
		sharedInWay = sharedInWay || !lock.Exclusive
		sharedPassed = sharedPassed || !lock.Exclusive && passed
	}
	if sharedInWay && !sharedPassed {
		return Decision{Locked, "this has a shared lock, and the request has no token of yours for it"}
	}
	return allow()
}

// MayLock decides whether a new lock can stand beside those that overlap it.
func MayLock(exclusive bool, overlapping []Lock) Decision {
	for _, lock := range overlapping {
		if exclusive || lock.Exclusive {
			return Decision{Locked, "this is already locked"}
		}
	}
	return allow()
}

// MayRelease decides whether the subject may refresh or remove a lock.
func (s Subject) MayRelease(lock Lock) Decision {
	if lock.Holder != s.UserID {
		return deny("this lock belongs to another user")
	}
	return s.MayChange()
}

func lockedBy(self bool) Decision {
	if self {
		return Decision{Locked, "you have locked this elsewhere, and the request lacks the lock's token"}
	}
	return Decision{Locked, "another user has locked this"}
}

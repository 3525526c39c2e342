package fsck

import "context"

// checkSecrets opens the server's own secrets, such as the key of its certificate.
func (c Checker) checkSecrets(ctx context.Context, report func(Finding)) error {
	secrets, err := c.Ring.Secrets(ctx, c.Pool, "")
	if err == nil {
		_, err = c.Ring.InForce(ctx, c.Pool) // a rotation since the check began is no damage
	}
	if err != nil {
		return err
	}
	for _, s := range secrets {
		if s.Value == nil {
			report(Finding{Problem: "the " + s.Name + " does not open; the next order of a certificate replaces or removes it"})
		}
	}
	return nil
}

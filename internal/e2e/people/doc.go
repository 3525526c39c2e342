// Package people tests accounts, rights and sign-in against the real binary.
package people

// Package governance tests requests, holds, retention and access reviews through the real binary.
package governance

// Package startup tests how the real binary starts, stops, recovers and is deployed.
package startup

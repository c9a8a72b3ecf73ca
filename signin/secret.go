// Package signin makes the TLS settings and the SASL mechanisms with which a service, a subscriber or a producer signs in
// to Kafka. The streamer command builds them from its flags, and a program that embeds spanstream puts them in the TLS
// and SASL fields of its configuration. Package mskiam adds Amazon's IAM.
//
// Files are read again for each new connection, so a rotated secret needs no restart. No error holds a secret.
package signin

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// A Secret returns a password, a client secret or a token, as it is now. It must be safe for concurrent use. Its error is
// logged, and the sign-in is tried again.
type Secret func(context.Context) (string, error)

// Fixed returns a secret that never changes.
func Fixed(value string) Secret {
	return func(context.Context) (string, error) { return value, nil }
}

// File returns the secret that a file holds, without its last line break. It fails if the file is unreadable or empty now.
func File(path string) (Secret, error) {
	r, err := newRotating(func() (string, error) {
		data, err := readFile(path)
		secret := strings.TrimRight(string(data), "\r\n")
		if err == nil && secret == "" {
			err = fmt.Errorf("%s is empty", path)
		}
		return secret, err
	})
	if err != nil {
		return nil, err
	}
	return func(context.Context) (string, error) { return r.get() }, nil
}

const maxFileBytes = 1 << 20

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err == nil && len(data) > maxFileBytes {
		err = fmt.Errorf("%s is over %d bytes long", path, maxFileBytes)
	}
	return data, err
}

// rotationTime is how long files may be missing, half written, or a certificate without its key, before that is an error.
const rotationTime = time.Minute

// rotating is a value that is loaded from files each time it is needed.
type rotating[T any] struct {
	load func() (T, error)

	mu          sync.Mutex
	last        T         // the last that loaded
	brokenSince time.Time // zero if the last load worked
}

func newRotating[T any](load func() (T, error)) (*rotating[T], error) {
	value, err := load()
	return &rotating[T]{load: load, last: value}, err
}

func (r *rotating[T]) get() (T, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	value, err := r.load()
	switch {
	case err == nil:
		r.last, r.brokenSince = value, time.Time{}
	case r.brokenSince.IsZero():
		r.brokenSince = time.Now()
	case time.Since(r.brokenSince) > rotationTime:
		return value, err
	}
	return r.last, nil
}

// unusable marks a failure that only an operator can mend.
func unusable(format string, args ...any) error {
	return fmt.Errorf("%w: %w", kafkaio.ErrBadCredentials, fmt.Errorf(format, args...))
}

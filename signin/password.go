package signin

import (
	"context"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

// Plain returns the mechanism PLAIN. Without TLS, it shows the password to the network.
func Plain(user string, password Secret) sasl.Mechanism {
	return &withPassword{name: "PLAIN", password: password, build: func(password string) (sasl.Mechanism, error) {
		return plain.Mechanism{Username: user, Password: password}, nil
	}}
}

// SCRAM256 returns the mechanism SCRAM-SHA-256.
func SCRAM256(user string, password Secret) sasl.Mechanism {
	return newSCRAM(scram.SHA256, user, password)
}

// SCRAM512 returns the mechanism SCRAM-SHA-512.
func SCRAM512(user string, password Secret) sasl.Mechanism {
	return newSCRAM(scram.SHA512, user, password)
}

func newSCRAM(algorithm scram.Algorithm, user string, password Secret) sasl.Mechanism {
	return &withPassword{name: algorithm.Name(), password: password, build: func(password string) (sasl.Mechanism, error) {
		mechanism, err := scram.Mechanism(algorithm, user, password)
		if err != nil { // which quotes the password
			return nil, unusable("the SASL user name or password holds a character that SCRAM forbids")
		}
		return mechanism, nil
	}}
}

// withPassword makes one of kafka-go's mechanisms for each sign-in, with the password of the moment.
type withPassword struct {
	name     string
	password Secret
	build    func(password string) (sasl.Mechanism, error)
}

func (m *withPassword) Name() string { return m.name }

func (m *withPassword) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	password, err := m.password(ctx)
	if err != nil {
		return nil, nil, err
	}
	mechanism, err := m.build(password)
	if err != nil {
		return nil, nil, err
	}
	return mechanism.Start(ctx)
}

package signin

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
)

var (
	tokenText      = regexp.MustCompile(`^[!-~]+$`)
	extensionKey   = regexp.MustCompile(`^[A-Za-z]+$`)
	extensionValue = regexp.MustCompile(`^[ -~]+$`)
	// errorCode matches the codes of OAuth's errors. The rest of a refusal is not shown, since it may quote the request.
	errorCode = regexp.MustCompile(`^[a-z]+(_[a-z]+){1,3}$`)
)

// OAuthBearer returns the mechanism OAUTHBEARER (RFC 7628, KIP-255), which asks for the token at each sign-in. Without
// TLS, it shows the token to the network. The extensions, which may be nil, are sent with it.
func OAuthBearer(token Secret, extensions map[string]string) (sasl.Mechanism, error) {
	return newBearer(givenTokens(token), extensions)
}

// tokens is where a bearer's tokens come from.
type tokens interface {
	get(context.Context) (string, error)
	// renewSoon is called when a broker refuses the token, as it does once the token is revoked or its key is retired.
	renewSoon()
}

// givenTokens are renewed by someone else.
type givenTokens Secret

func (g givenTokens) get(ctx context.Context) (string, error) { return g(ctx) }
func (givenTokens) renewSoon()                                {}

type bearer struct {
	source     tokens
	extensions string // as they are sent
}

func newBearer(source tokens, extensions map[string]string) (sasl.Mechanism, error) {
	b := &bearer{source: source}
	for _, key := range slices.Sorted(maps.Keys(extensions)) {
		if !extensionKey.MatchString(key) || key == "auth" || !extensionValue.MatchString(extensions[key]) {
			return nil, fmt.Errorf("the SASL extension %.60q needs a name of letters other than auth, and a value of printable ASCII", key)
		}
		b.extensions += key + "=" + extensions[key] + "\x01"
	}
	return b, nil
}

func (*bearer) Name() string { return "OAUTHBEARER" }

func (b *bearer) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	token, err := b.source.get(ctx)
	if err != nil {
		return nil, nil, err
	} else if !tokenText.MatchString(token) {
		return nil, nil, unusable("the token must be one word of printable ASCII, without \"Bearer\" before it")
	}
	return b, []byte("n,,\x01auth=Bearer " + token + "\x01" + b.extensions + "\x01"), nil
}

// Next takes the broker's answer, which is empty unless it refuses the token.
func (b *bearer) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	if len(challenge) == 0 {
		return true, nil, nil
	}
	b.source.renewSoon()
	var refusal struct {
		Status string `json:"status"`
	}
	if json.Unmarshal(challenge, &refusal) != nil || !errorCode.MatchString(refusal.Status) {
		refusal.Status = "no known reason"
	}
	return false, nil, fmt.Errorf("%w: the broker refused the token: %s", kafka.SASLAuthenticationFailed, refusal.Status)
}

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/signin"
	"github.com/spanstream/spanstream/signin/mskiam"
)

const (
	oauthBearer = "oauthbearer"
	mskIAM      = "aws-msk-iam"
)

// saslFlags say how to sign in to a cluster.
type saslFlags struct {
	mechanism, user, passwordFile string

	tokenFile, tokenURL, clientID, secretFile, audience, tokenCA string
	scopes, extensions                                           []string

	region string
}

func (s *saslFlags) register(flags *pflag.FlagSet) {
	choiceFlag(flags, &s.mechanism, "sasl-mechanism", "SASL mechanism; without TLS, plain and oauthbearer show their secret on the network",
		"none", "plain", "scram-sha-256", "scram-sha-512", oauthBearer, mskIAM)
	flags.StringVar(&s.user, "sasl-username", "", "SASL user `name`")
	flags.StringVar(&s.passwordFile, "sasl-password-file", "", "`file` that holds the SASL password; or set STREAMER_SASL_PASSWORD")
	flags.StringVar(&s.tokenFile, "oauth-token-file", "", "`file` that holds a bearer token, which something else renews")
	flags.StringVar(&s.tokenURL, "oauth-token-url", "", "`URL` at which to get tokens with client credentials")
	flags.StringVar(&s.clientID, "oauth-client-id", "", "the client's `id` at the token server")
	flags.StringVar(&s.secretFile, "oauth-client-secret-file", "", "`file` that holds the client's secret; or set STREAMER_OAUTH_CLIENT_SECRET")
	flags.StringSliceVar(&s.scopes, "oauth-scopes", nil, "`scopes` to ask the token server for, comma-separated")
	flags.StringVar(&s.audience, "oauth-audience", "", "`audience` to ask the token server for")
	flags.StringVar(&s.tokenCA, "oauth-ca", "", "PEM `file` of the CAs to trust for the token server, in place of the system's")
	flags.StringSliceVar(&s.extensions, "oauth-extensions", nil, "SASL extensions for the brokers, as `name=value`, comma-separated")
	flags.StringVar(&s.region, "aws-region", "", "`region` of the MSK cluster, if not that of AWS_REGION or the profile")
}

// config returns nil for no mechanism.
func (s *saslFlags) config() (sasl.Mechanism, error) {
	withPassword := map[string]func(string, signin.Secret) sasl.Mechanism{
		"plain": signin.Plain, "scram-sha-256": signin.SCRAM256, "scram-sha-512": signin.SCRAM512,
	}[s.mechanism]
	switch {
	case withPassword == nil && s.user+s.passwordFile != "":
		return nil, usagef("--sasl-username and --sasl-password-file need a --sasl-mechanism: plain, scram-sha-256 or scram-sha-512")
	case s.mechanism != oauthBearer && (s.namesClient() || s.tokenFile != "" || len(s.extensions) > 0):
		return nil, usagef("the --oauth flags need --sasl-mechanism %s", oauthBearer)
	case s.mechanism != mskIAM && s.region != "":
		return nil, usagef("--aws-region needs --sasl-mechanism %s", mskIAM)
	case s.mechanism == oauthBearer:
		return s.oauth()
	case s.mechanism == mskIAM:
		mechanism, err := mskiam.New(context.Background(), s.region)
		if err != nil {
			return nil, usagef("--sasl-mechanism %s, --aws-region: %w", mskIAM, err)
		}
		return mechanism, nil
	case withPassword == nil:
		return nil, nil
	}
	password, err := rotatingSecret("sasl-password", s.passwordFile)
	if errors.Is(err, errNoSecret) || s.user == "" {
		return nil, usagef("--sasl-mechanism needs --sasl-username, and STREAMER_SASL_PASSWORD or --sasl-password-file")
	} else if err != nil {
		return nil, err
	}
	return withPassword(s.user, password), nil
}

func (s *saslFlags) namesClient() bool {
	return s.tokenURL+s.clientID+s.secretFile+s.audience+s.tokenCA != "" || len(s.scopes) > 0
}

func (s *saslFlags) oauth() (mechanism sasl.Mechanism, err error) {
	extensions := map[string]string{}
	for _, pair := range trimAll(s.extensions) {
		name, value, _ := strings.Cut(pair, "=")
		extensions[name] = value
	}
	if (s.tokenFile != "") == s.namesClient() {
		return nil, usagef("--sasl-mechanism %s needs either --oauth-token-file, or --oauth-token-url with the client's flags", oauthBearer)
	}
	if s.tokenFile != "" {
		token, err := rotatingSecret("oauth-token", s.tokenFile)
		if err != nil {
			return nil, err
		}
		mechanism, err = signin.OAuthBearer(token, extensions)
		if err != nil {
			return nil, usagef("--oauth-extensions: %w", err)
		}
		return mechanism, nil
	}
	client := signin.OAuthClient{TokenURL: s.tokenURL, ID: s.clientID, Scopes: trimAll(s.scopes), Audience: s.audience, Extensions: extensions}
	client.Secret, err = rotatingSecret("oauth-client-secret", s.secretFile)
	if errors.Is(err, errNoSecret) || s.tokenURL == "" || s.clientID == "" {
		return nil, usagef("client credentials need --oauth-token-url, --oauth-client-id, and STREAMER_OAUTH_CLIENT_SECRET or --oauth-client-secret-file")
	} else if err != nil {
		return nil, err
	}
	client.TLS, err = trusting("--oauth-ca", s.tokenCA)
	if err != nil {
		return nil, err
	}
	mechanism, err = signin.ClientCredentials(client)
	if err != nil {
		return nil, usagef("the --oauth flags: %w", err)
	}
	return mechanism, nil
}

var errNoSecret = errors.New("no secret is given")

// rotatingSecret is like readSecret, but the file is read again at each sign-in.
func rotatingSecret(name, path string) (signin.Secret, error) {
	if path == "" {
		value := os.Getenv(envName(name))
		if value == "" {
			return nil, errNoSecret
		}
		return signin.Fixed(value), nil
	}
	secret, err := signin.File(path)
	if err != nil {
		return nil, fmt.Errorf("--%s-file: %w", name, err)
	}
	return secret, nil
}

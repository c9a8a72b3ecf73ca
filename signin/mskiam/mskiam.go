// Package mskiam signs in to Amazon MSK with IAM. The streamer command and programs that embed spanstream call it. It is
// apart from package signin, so that a program which does not import it is spared the AWS SDK.
package mskiam

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/aws/aws-msk-iam-sasl-signer-go/signer"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/smithy-go/logging"
	"github.com/segmentio/kafka-go/sasl"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/signin"
)

// renewBefore keeps a token from being signed with credentials that are about to expire.
const renewBefore = 5 * time.Minute

// New returns the mechanism OAUTHBEARER, whose token is a request for kafka-cluster:Connect that is signed at each sign-in.
// The credentials are the AWS SDK's default ones. An empty region stands for that of the environment or the profile. MSK
// offers IAM only over TLS.
func New(ctx context.Context, region string) (sasl.Mechanism, error) {
	loaded, err := load(ctx, region)
	if err != nil {
		return nil, err
	} else if loaded.Region == "" {
		return nil, errors.New("the cluster's AWS region is not given, nor set in AWS_REGION or the profile")
	}
	s := &source{region: loaded.Region}
	return signin.OAuthBearer(s.token, nil)
}

func load(ctx context.Context, region string) (aws.Config, error) {
	loaded, err := config.LoadDefaultConfig(ctx, config.WithRegion(region), config.WithLogger(logging.Nop{}),
		config.WithCredentialsCacheOptions(func(o *aws.CredentialsCacheOptions) { o.ExpiryWindow = renewBefore }))
	if err != nil {
		return loaded, fmt.Errorf("reading the AWS configuration: %w", err)
	}
	return loaded, nil
}

type source struct {
	region string

	mu sync.Mutex
	// renewing is kept if its credentials expire, since it then caches and renews them. Others are loaded again for each
	// sign-in, so that a rotated file is noticed.
	renewing aws.CredentialsProvider
}

func (s *source) token(ctx context.Context) (string, error) {
	token, _, err := signer.GenerateAuthTokenFromCredentialsProvider(ctx, s.region, s)
	if _, ok := errors.AsType[*processcreds.ProviderError](err); ok { // which may quote the process's output
		err = errors.New("the profile's credential_process failed, or printed no valid credentials")
	}
	if err != nil {
		return "", fmt.Errorf("%w: signing for IAM: %w", kafkaio.ErrBadCredentials, err)
	}
	return token, nil
}

// Retrieve makes the source an aws.CredentialsProvider.
func (s *source) Retrieve(ctx context.Context) (aws.Credentials, error) {
	s.mu.Lock()
	provider := s.renewing
	s.mu.Unlock()
	if provider == nil {
		loaded, err := load(ctx, s.region)
		if err != nil {
			return aws.Credentials{}, err
		}
		provider = loaded.Credentials
	}
	credentials, err := provider.Retrieve(ctx)
	if err == nil && credentials.CanExpire {
		s.mu.Lock()
		s.renewing = provider
		s.mu.Unlock()
	}
	return credentials, err
}

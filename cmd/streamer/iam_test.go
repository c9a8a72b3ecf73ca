package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

const iamRegion = "eu-west-1"

// isolateAWS hides the machine's own AWS settings, and leaves the SDK no address to call but a mock of STS on loopback.
// That gives the credentials of the key ROLE for a web identity. It returns the number of calls.
func isolateAWS(t *testing.T) *atomic.Int64 {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	calls := new(atomic.Int64)
	sts := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		if r.PostFormValue("Action") != "AssumeRoleWithWebIdentity" || r.PostFormValue("WebIdentityToken") != "pod" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		fmt.Fprintf(w, `<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials><AccessKeyId>ROLE</AccessKeyId>
			<SecretAccessKey>%s</SecretAccessKey><SessionToken>session</SessionToken><Expiration>%s</Expiration></Credentials>
			</AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`, secretOf("ROLE"), time.Now().Add(time.Hour).UTC().Format(time.RFC3339))
	}))
	t.Cleanup(sts.Close)
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	// The SDK's credential providers ignore the general AWS_ENDPOINT_URL. The proxy catches any call that is missed here,
	// but only in a new process, since Go reads those variables once.
	for _, name := range []string{"AWS_ENDPOINT_URL_STS", "AWS_EC2_METADATA_SERVICE_ENDPOINT", "HTTPS_PROXY", "HTTP_PROXY"} {
		t.Setenv(name, sts.URL)
	}
	t.Setenv("NO_PROXY", "")
	t.Setenv("no_proxy", "")
	t.Setenv("AWS_CONFIG_FILE", writeFile(t, "config", ""))
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", writeFile(t, "credentials", credentialsOf("FIRST")))
	return calls
}

func secretOf(key string) string { return "s3cret-of-" + key }

func credentialsOf(key string) string {
	return fmt.Sprintf("[default]\naws_access_key_id = %s\naws_secret_access_key = %s\n", key, secretOf(key))
}

// iamKey checks a sign-in as MSK is documented to, and returns its access key. The token is a URL in base64, presigned
// with Signature Version 4 for kafka-cluster:Connect. The signature is computed here without the SDK.
func iamKey(message string) (string, error) {
	token, ok := strings.CutPrefix(strings.TrimSuffix(message, "\x01\x01"), "n,,\x01auth=Bearer ")
	text, err := base64.RawURLEncoding.DecodeString(token)
	signed, _ := url.Parse(string(text))
	if !ok || err != nil || signed == nil {
		return "", errors.New("no token")
	}
	query := signed.Query()
	key, scope, _ := strings.Cut(query.Get("X-Amz-Credential"), "/")
	date, signature := query.Get("X-Amz-Date"), query.Get("X-Amz-Signature")
	at, _ := time.Parse("20060102T150405Z", date)
	query.Del("X-Amz-Signature")
	query.Del("User-Agent")
	hash := func(s string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(s))) }
	request := strings.Join([]string{"GET", "/", query.Encode(), "host:kafka." + iamRegion + ".amazonaws.com", "", "host", hash("")}, "\n")
	sum := []byte("AWS4" + secretOf(key))
	for _, part := range []string{at.Format("20060102"), iamRegion, "kafka-cluster", "aws4_request", "AWS4-HMAC-SHA256\n" + date + "\n" + scope + "\n" + hash(request)} {
		mac := hmac.New(sha256.New, sum)
		mac.Write([]byte(part))
		sum = mac.Sum(nil)
	}
	if hex.EncodeToString(sum) != signature || query.Get("Action") != "kafka-cluster:Connect" || time.Since(at) > 15*time.Minute ||
		key == "ROLE" && query.Get("X-Amz-Security-Token") != "session" {
		return "", fmt.Errorf("access denied to %s", token)
	}
	return key, nil
}

func TestIAMOnAMockOfMSK(t *testing.T) {
	stsCalls, id := isolateAWS(t), newIdentity(t)
	c := kafkatest.Embedded(t, kfake.TLS(&tls.Config{Certificates: id.config.Certificates}))
	var lastKey atomic.Value
	c.AcceptTokens(500*time.Millisecond, func(message string) error {
		key, err := iamKey(message)
		lastKey.Store(key)
		return err
	})
	d := &deployment{Cluster: c, t: t, input: c.Name(), diffs: c.Name(), dead: c.Name(), state: t.TempDir()}
	login := []string{"--tls-ca", id.cert, "--sasl-mechanism", "aws-msk-iam", "--aws-region", iamRegion}
	command := func(status int, args ...string) (stdout, stderr string) { // in a new process, for the proxy's sake
		t.Helper()
		p := spawn(t, slices.Concat(args[:1], login, []string{"--brokers", d.brokers()}, args[1:])...)
		if <-p.exited; p.cmd.ProcessState.ExitCode() != status {
			t.Fatalf("%v ended with %v", args, p.cmd.ProcessState)
		}
		return p.out.String(), p.log.String()
	}
	send := []string{"send", "--topic", d.input, writeFile(t, "events", "+ a b\n")}
	command(0, send...)
	p := d.run(login...)
	p.await("the edge", func() bool { return p.status().GraphEdges == 1 })
	replaceFile(t, os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), credentialsOf("SECOND"))
	p.await("the new key", func() bool { return lastKey.Load() == "SECOND" })
	if p.terminate(); strings.Contains(p.log.String(), "request failed") || stsCalls.Load() > 0 {
		t.Errorf("%d calls to STS, and it said:\n%s", stsCalls.Load(), &p.log)
	}

	_, log := command(1, append(send, "--aws-region", "us-east-1")...)
	contains(t, log, "access denied to [secret]", "region")
	_, log = command(2, append(send, "--aws-region", "")...)
	contains(t, log, "--aws-region")

	replaceFile(t, os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), "[default]\ncredential_process = echo '{\"SecretAccessKey\": s3cret'\n")
	if _, log = command(1, send...); strings.Contains(log, "s3cret") || !strings.Contains(log, "credential_process") {
		t.Errorf("got %s", log)
	}

	t.Setenv("AWS_ROLE_ARN", "arn:aws:iam::123456789012:role/spanstream")
	t.Setenv("AWS_WEB_IDENTITY_TOKEN_FILE", writeFile(t, "token", "pod"))
	out, _ := command(0, "follow", "--diff-topic", d.diffs, "--exit-at-end")
	if contains(t, out, "+ a b"); lastKey.Load() != "ROLE" || stsCalls.Load() != 1 {
		t.Errorf("signed in as %v, after %d calls to STS", lastKey.Load(), stsCalls.Load())
	}
}

// replaceFile changes a file in one step, as Kubernetes does with a secret.
func replaceFile(t *testing.T, path, text string) {
	aside := filepath.Join(filepath.Dir(path), "aside")
	must(t, os.WriteFile(aside, []byte(text), 0o600))
	must(t, os.Rename(aside, path))
}

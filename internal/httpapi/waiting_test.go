package httpapi

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// stall sends the same text on n connections, and returns the statuses of the replies as they come.
func (f *fixture) stall(n int, text string) <-chan int {
	statuses := make(chan int, n)
	for range n {
		conn, err := new(net.Dialer).DialContext(f.t.Context(), "tcp", f.address)
		must(f.t, err)
		f.t.Cleanup(func() { _ = conn.Close() })
		_, err = fmt.Fprint(conn, text)
		must(f.t, err)
		go func() {
			if response, err := http.ReadResponse(bufio.NewReader(conn), nil); err == nil {
				statuses <- response.StatusCode
				_ = response.Body.Close()
			}
		}()
	}
	return statuses
}

func TestRequestsThatOnlyWaitLeaveRoomForOthers(t *testing.T) {
	const headers = " HTTP/1.1\r\nHost: localhost\r\n"
	for name, c := range map[string]struct {
		limit int
		text  string
	}{
		"for a seq":           {maxWaiting, "GET /v1/distance?u=ams&v=lon&min_seq=2" + headers + "\r\n"},
		"for a later copy":    {maxWaiting, "GET /v1/spanner?min_seq=2" + headers + "\r\n"},
		"for a body":          {maxTransfers, "POST /v1/distances" + headers + "Content-Length: 99\r\n\r\n{"},
		"for a view's body":   {maxTransfers, "POST /v1/view" + headers + "Content-Length: 99\r\n\r\n{"},
		"with a body in hand": {maxTransfers, "POST /v1/distances?min_seq=2" + headers + "Content-Length: 12\r\n\r\n" + `{"pairs":[]}`},
	} {
		t.Run(name, func(t *testing.T) {
			f := serve(t, Config{})
			f.loadShard(0, 1, readme...)
			// One too many shows that the others have all arrived.
			select {
			case status := <-f.stall(c.limit+1, c.text):
				if status != http.StatusTooManyRequests {
					t.Fatalf("the first answer is %d", status)
				}
			case <-time.After(kafkatest.Patience):
				t.Fatal("waiting has no limit")
			}
			for _, line := range examples(t, 200, "min_seq=1") {
				if strings.Contains(line, " /v1/") {
					f.expect(line, 200, "")
				}
			}
		})
	}
}

func TestAReplyThatIsNotReadHoldsNoPlaceAndMakesWay(t *testing.T) {
	f := serve(t, Config{})
	f.server.replies.mu.Lock()
	f.server.replies.limit = 1
	f.server.replies.mu.Unlock()
	f.loadShard(0, 1, readme...)
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", f.address)
	must(t, err)
	defer func() { _ = conn.Close() }()
	// Requests for large replies, until the connection's buffers are full.
	body := `{"pairs":[` + strings.Repeat(`["ams","`+strings.Repeat("x", 400)+`"],`, 999) + `[7,7]]}`
	cutOff := make(chan struct{})
	go func() {
		var err error
		for err == nil {
			_, err = fmt.Fprintf(conn, "POST /v1/distances HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
		}
		close(cutOff)
	}()
	kafkatest.Eventually(t, "a reply to wait for its reader", func() bool {
		f.server.replies.mu.Lock()
		defer f.server.replies.mu.Unlock()
		return f.server.replies.waiting.Len() == 1 && len(f.server.requests) == 0
	})
	kafkatest.Eventually(t, "the server to hang up", func() bool {
		f.do(t.Context(), "GET /v1/status")
		select {
		case <-cutOff:
			return true
		default:
			return false
		}
	})
}

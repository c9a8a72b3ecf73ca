package schema

import (
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/wire"
)

const (
	// maxValues bounds the work on one payload, of which a few bytes can stand for any number of nulls.
	maxValues = 1 << 20
	// These keep the arithmetic on a decimal cheap.
	maxScale        = 1000
	maxDecimalBytes = 1024
)

var (
	errTooLong  = fmt.Errorf("it is over %d bytes long, as it is or as JSON", wire.MaxEventBytes)
	errTooDeep  = fmt.Errorf("it is nested over %d deep", wire.MaxEventDepth)
	errTooMany  = fmt.Errorf("it has over %d values", maxValues)
	errNotUTF8  = errors.New("a string is not UTF-8")
	errDecimals = fmt.Errorf("a decimal has over %d bytes, or a scale beyond %d", maxDecimalBytes, maxScale)
)

// output is the JSON of one payload, as it is being written. After the first fault, it is of no use.
type output struct {
	json      []byte
	members   []framing.Member
	keepNulls bool
	values    int
	depth     int
	err       error
	field     string // the innermost one that holds the fault
}

func newOutput(dst *framing.JSON, payload []byte, keepNulls bool) output {
	o := output{json: dst.Text[:0], members: dst.Members[:0], keepNulls: keepNulls}
	if len(payload) > wire.MaxEventBytes {
		o.err = errTooLong
	}
	return o
}

func (o *output) fail(err error) {
	if o.err == nil {
		o.err = err
	}
}

// blame puts any fault down to a field, if no inner one has it.
func (o *output) blame(field string) {
	if o.err != nil && o.field == "" {
		o.field = field
	}
}

// admit counts a value, and reports whether it may be written.
func (o *output) admit() bool {
	o.values++
	if o.values > maxValues {
		o.fail(errTooMany)
	} else if len(o.json) > wire.MaxEventBytes {
		o.fail(errTooLong)
	}
	return o.err == nil
}

func (o *output) finish(dst *framing.JSON) error {
	dst.Text, dst.Members = o.json, o.members
	if len(o.json) > wire.MaxEventBytes {
		o.fail(errTooLong)
	}
	if o.field != "" {
		return fmt.Errorf("at the field %.60q, %w", o.field, o.err)
	}
	return o.err
}

func (o *output) raw(text string) { o.json = append(o.json, text...) }

func (o *output) open(bracket byte) {
	o.json = append(o.json, bracket)
	o.depth++
	if o.depth > wire.MaxEventDepth {
		o.fail(errTooDeep)
	}
}

// comma ends a member or an item. close takes the last one back.
func (o *output) comma() { o.json = append(o.json, ',') }

func (o *output) close(bracket byte) {
	if last := len(o.json) - 1; o.json[last] == ',' {
		o.json = o.json[:last]
	}
	o.json = append(o.json, bracket)
	o.depth--
}

func (o *output) integer(n int64) { o.json = strconv.AppendInt(o.json, n, 10) }

// float writes the shortest decimal that gives the same float of its size, so that a 32-bit 0.1 is 0.1.
func (o *output) float(x float64, bits int) {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		o.json = strconv.AppendQuote(o.json, strconv.FormatFloat(x, 'g', -1, bits))
		return
	}
	o.json = jsontext.AppendFloat(o.json, x, bits)
}

func (o *output) text(text []byte) {
	var err error
	o.json, err = jsontext.AppendQuote(o.json, text)
	if err != nil {
		o.fail(errNotUTF8)
	}
}

func (o *output) bytes(data []byte) {
	o.json = append(base64.StdEncoding.AppendEncode(append(o.json, '"'), data), '"')
}

func (o *output) time(t time.Time) {
	o.json = append(t.UTC().AppendFormat(append(o.json, '"'), time.RFC3339Nano), '"')
}

// decimal writes a big-endian two's-complement integer with its point moved. It leaves out zeros at the end of the
// fraction, so that a whole number can name a vertex at any scale.
func (o *output) decimal(unscaled []byte, scale int64) {
	if len(unscaled) > maxDecimalBytes || scale < -maxScale || scale > maxScale {
		o.fail(errDecimals)
		return
	}
	n := new(big.Int).SetBytes(unscaled)
	if len(unscaled) > 0 && unscaled[0] >= 0x80 {
		n.Sub(new(big.Int).Lsh(big.NewInt(1), uint(8*len(unscaled))), n)
		o.raw("-")
	}
	digits, places := n.String(), int(scale)
	switch {
	case n.Sign() == 0:
		o.raw("0")
	case places <= 0:
		o.raw(digits + strings.Repeat("0", -places))
	default:
		digits = strings.Repeat("0", max(0, places+1-len(digits))) + digits
		point := len(digits) - places
		o.raw(digits[:point])
		o.raw(strings.TrimRight("."+strings.TrimRight(digits[point:], "0"), "."))
	}
}

// quote returns a name from a schema as a JSON string.
func quote(name string) string {
	text, _ := jsontext.AppendQuote(nil, name) // which replaces invalid UTF-8
	return string(text)
}

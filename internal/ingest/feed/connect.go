package feed

import (
	"encoding/base64"
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// This file reads what Kafka Connect's JSON converter writes: the schema wrapper and decimals.

// Limits that keep the arithmetic on a decimal cheap.
const (
	maxScale        = 1000
	maxDecimalBytes = 1024
)

// unwrap takes off the wrapper that schemas.enable=true adds, if it is there.
func unwrap(v value) (payload value, fields row) { return unwrapMembers(v, members(v)) }

// unwrapMembers is [unwrap] for a value whose members are known.
func unwrapMembers(v value, o object) (payload value, fields row) {
	if schema, payload := o.get("schema"), o.get("payload"); len(o) == 2 && payload != nil && (schema.is('{') || schema.is('n')) {
		return payload, row{members(payload), schema}
	}
	return v, row{object: o}
}

// column returns the schema of a struct's field, or nil.
func column(schema value, path string) value {
	if schema.absent() {
		return nil
	}
	for _, m := range members(members(schema).get("fields")) {
		name := members(m.value).get("field").text()
		if rest, inside := strings.CutPrefix(path, name+"."); name == path {
			return m.value
		} else if inside {
			if found := column(m.value, rest); found != nil {
				return found
			}
		}
	}
	return nil
}

// decimal returns the value of a Decimal or a VariableScaleDecimal, or nil if neither it nor its schema says
// that it is one. Errors read on from the name of the field.
func decimal(v, schema value) (*big.Rat, error) {
	if v.is('{') {
		if o := members(v); len(o) == 2 && o.get("scale") != nil && o.get("value").is('"') {
			return unscale(o.get("value").text(), o.get("scale").text())
		}
	}
	if schema.absent() || !v.is('"') { // decimal.format=NUMERIC writes a number under the same schema
		return nil, nil
	}
	if o := members(schema); o.get("name").text() == "org.apache.kafka.connect.data.Decimal" {
		return unscale(v.text(), o.at("parameters.scale").text())
	}
	return nil, nil
}

// unscale reads a big-endian two's-complement integer in base64, and moves its point.
func unscale(encoded, scaleText string) (*big.Rat, error) {
	scale, err := strconv.Atoi(scaleText)
	if err != nil || scale < -maxScale || scale > maxScale {
		return nil, fmt.Errorf("is a decimal with the scale %.20q", scaleText)
	}
	raw, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(raw) == 0 || len(raw) > maxDecimalBytes {
		return nil, fmt.Errorf("is %.40q, which is no decimal in base64", encoded)
	}
	n := new(big.Int).SetBytes(raw)
	if raw[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(scale, -scale))), nil)
	if scale < 0 {
		return new(big.Rat).SetInt(n.Mul(n, power)), nil
	}
	return new(big.Rat).SetFrac(n, power), nil
}

package feed

import (
	"bytes"
	"errors"
	"slices"
)

// This file reads what Debezium's MongoDB connector writes. Its before and after are strings that hold a document
// in MongoDB's Extended JSON.

var errNoDocument = errors.New("the update has no document in after; set the connector's capture.mode to change_streams_update_full, " +
	"and if it is so already, the document was deleted before the connector looked it up")

// openDocuments replaces each of before and after that is a string by its document, and reports whether there was one.
func openDocuments(envelope object) (found bool, err error) {
	for i, m := range envelope {
		if name := string(m.name); name != "before" && name != "after" || !m.value.is('"') {
			continue
		}
		document, err := parse(m.value.unquoted(), "document in "+string(m.name))
		if err != nil {
			return false, err
		}
		envelope[i].value, found = appendPlain(nil, document), true
	}
	if envelope.get("op").text() == "u" && envelope.get("after").absent() && envelope.get("updateDescription") != nil {
		return false, errNoDocument
	}
	return found, nil
}

// typeWrappers are the names under which Extended JSON puts a value whose type JSON lacks.
var typeWrappers = []string{"$oid", "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal", "$date", "$binary"}

// appendPlain appends a value without its type wrappers, so that {"$numberLong":"7"} becomes "7".
func appendPlain(out []byte, v value) []byte {
	if !v.nested() || !bytes.Contains(v, []byte(`"$`)) {
		return append(out, v...)
	}
	items := members(v)
	if len(items) > 0 && slices.Contains(typeWrappers, string(items[0].name)) {
		return appendPlain(out, items[0].value)
	}
	out = append(out, v[0])
	for i, m := range items {
		if i > 0 {
			out = append(out, ',')
		}
		if v.is('{') {
			out = append(append(out, quoted(string(m.name))...), ':')
		}
		out = appendPlain(out, m.value)
	}
	return append(out, v[len(v)-1])
}

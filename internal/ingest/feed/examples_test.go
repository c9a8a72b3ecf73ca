package feed

var standardExamples = []example{
	{value: `{"op":"insert","u":"a","v":"b","w":2,"link":7}`, want: "+ a b 2 #7"},
	{value: `{"op":"delete","link":"x"}`, want: "- #x"},
	{value: `{"op":"insert","u":"a","v":"b","link":true}`, want: "bad: give --field-link none"},
	{value: `{"op":"c","source":{},"ts_ms":1}`, want: "bad: --format debezium"},
	{value: `{"specversion":"1.0"}`, want: "bad: --format cloudevents"},
	{value: `{"action":"add","router_hash":"5e"}`, want: "bad: --format gobmp"},
	{value: null, want: "bad: only with --format compacted"},
	{flags: "field-link=none", value: `{"op":"insert","u":"a","v":"b","link":true}`, want: "+ a b 1"},
	{flags: "field-link=none", value: `{"op":"delete","u":"a","v":"b","link":"x"}`, want: "- a b"},
	{flags: "field-link=none", value: `{"op":"delete","link":"x"}`, want: "bad: link ids are ignored"},
}

const named = "field-op=e.kind op-insert=up,true op-delete=down op-ignore=hello field-u=ends.0 field-v=ends.1 field-w=m.rtt.ms"

const hosts = "op-set-vertex=host field-u=name field-relay=net.public field-max-degree=tunnels field-zone=none"

var flatExamples = []example{
	{flags: hosts, value: `{"op":"host","name":"a","net":{"public":"true"},"tunnels":"8.0","zone":{},"link":{}}`, want: "= a relay=true max_degree=8"},
	{flags: hosts, value: `{"op":"host","name":"a","net":{"public":1}}`, want: `bad: net.public is "1"`},
	{flags: hosts, value: `{"op":"host","name":"a","tunnels":"8 zone=x"}`, want: "bad: tunnels is"},
	{flags: hosts, value: `{"op":"host","name":"a","tunnels":1.5}`, want: "bad: a whole number"},
	{flags: hosts, value: `{"op":"host","name":"a","tunnels":-1}`, want: "bad: a whole number"},
	{flags: hosts, value: `{"op":"host","name":"a","relay":false}`, want: "bad: --field-relay"},
	{flags: "format=flat", value: `{"op":"set_vertex","u":"a","zone":""}`, want: "= a zone="},
	{flags: "format=flat", value: `{"op":"set_vertex","u":"a","zone":true}`, want: "bad: zone must be a string"},
	{flags: "format=flat", value: `{"op":"set_vertex","u":"a","zone":"\u0000"}`, want: "bad: zone"},
	{flags: named, value: `{"e":{"kind":"up"},"ends":["a",12345678901234567890],"m":{"rtt.ms":"7.50"}}`, want: "+ a 12345678901234567890 7.5"},
	{flags: named, value: ` {"e.kind":true,"ends":["\u00e9","b"],"m":{"rtt":{"ms":-0}},"pin":true} `, want: "+ é b 0 pinned"},
	{flags: named, value: `{"e":{"kind":"down"},"ends":["a","b"],"m":"junk"}`, want: "- a b"},
	{flags: named, value: `{"e":{"kind":"delete_vertex"},"ends":["a"]}`, want: "- a"},
	{flags: named, value: `{"e":{"kind":"hello"}}`, want: "ignore"},
	{flags: named, value: `{"e":{"kind":"UP"},"ends":["a","b"]}`, want: `bad: e.kind is "UP"`},
	{flags: named, value: `{"e":{"kind":"up"},"ends":["a","b"]}`, want: "bad: m.rtt.ms is missing"},
	{flags: named, value: `{"e":{"kind":"up"},"ends":["a",1.5],"m.rtt.ms":1}`, want: "bad: ends.1 must be a string or an integer"},
	{flags: named, value: `{"ends":["a","b"]}`, want: "bad: --field-op none"},
	{flags: named + " default-weight=9", value: `{"e.kind":"up","ends":["a","b"],"m.rtt.ms":null}`, want: "+ a b 9"},
	{flags: "op-ignore=*", value: `{"op":"other"}`, want: "ignore"},
	{flags: "op-ignore=delete", value: `{"op":"delete","u":"a","v":"b"}`, want: "ignore"},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","w":"0x10"}`, want: "bad: must be a number"},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","w":"NaN"}`, want: "bad: must be a number"},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","w":""}`, want: "bad: must be a number"},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","w":"-1"}`, want: "bad: 1e100"},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","Weight":3}`, want: `bad: give --field-w "Weight"`},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","W":3}`, want: `bad: give --field-w "W"`},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","linkCost":"3"}`, want: `bad: give --field-w "linkCost"`},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","rtt_ms\u001b":3}`, want: `bad: give --field-w "rtt_ms\x1b"`},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","cost_centre":"ops","value":"x","costume":3}`, want: "+ a b 1"},
	{flags: "field-u=e.a.id field-v=e.b.id", value: `{"op":"insert","e":{"a":{"id":1},"b":{"id":2},"w":3}}`, want: `bad: give --field-w "e.w"`},
	{flags: "field-u=a.id field-v=b.id", value: `{"op":"insert","a":{"id":1,"cost":3},"b":{"id":2}}`, want: "+ 1 2 1"},
	{flags: "field-u=cost_a field-v=w2", value: `{"op":"insert","cost_a":1,"w2":2}`, want: "+ 1 2 1"},
	{flags: "format=flat", value: "\x00\x00\x00\x00\x07" + insertion, want: "+ a b 1"},
	{flags: "format=flat", value: `{"op":"insert","u":"a","v":"b","u":"c"}`, want: "bad: duplicate"},
	{flags: "format=flat", value: "\x00\x00\x00\x00\x07abc", want: "bad: --schema-registry"},
	{flags: "format=flat", value: `[1]`, want: "bad: not a JSON object"},
	{flags: "field-w=none", value: `{"op":"insert","u":"a","v":"b","w":3,"link":"x"}`, want: "+ a b 1 #x"},
	{flags: "field-link=u,port", value: `{"op":"insert","u":"a","v":"b","port":1}`, want: "+ a b 1 #1|a"},
	{flags: "field-link=u,port", value: `{"op":"delete","u":"a","v":"b"}`, want: "bad: port is missing"},
	{flags: "field-link=id", value: `{"op":"insert","u":"a","v":"b"}`, want: "bad: id is missing"},
	{flags: "field-link=id", value: `{"op":"delete","u":"a","v":"b"}`, want: "- a b"},
	{flags: "field-op=link op-insert=up", value: `{"link":"up","u":"a","v":"b"}`, want: "+ a b 1"},
	{flags: "field-u=link.a field-v=link.b", value: `{"op":"insert","link":{"a":1,"b":2}}`, want: "+ 1 2 1"},
}

const compacted = "format=compacted"

var compactedExamples = []example{
	{flags: compacted, key: "a|b", value: "7.5", want: "+ a b 7.5 #t/a|b"},
	{flags: compacted, key: `"b|a"`, value: `"7.5"`, want: "+ b a 7.5 #t/b|a"},
	{flags: compacted, key: `a\|x|b\\`, value: `{}`, want: `+ a|x b\ 1 #t/a\|x|b\\`},
	{flags: compacted, key: "a|b", value: null, want: "- #t/a|b"},
	{flags: compacted, key: "a|b", value: "", want: "bad: only a null value deletes"},
	{flags: compacted, key: "a|b", value: "null", want: "- #t/a|b"},
	{flags: compacted, key: "a|b", value: `{"op":"delete","u":"a","v":"b"}`, want: "- #t/a|b"},
	{flags: compacted, key: "a|b|c", value: "1", want: "bad: not two names"},
	{flags: compacted, key: "a|", value: "1", want: "bad: empty"},
	{flags: compacted, value: `{"u":"a","v":"b"}`, want: "bad: the key is missing"},
	{flags: compacted, key: "\x00\x00\x00\x01", value: null, want: "- #t/0x00000001"},
	{flags: compacted, key: "\x00\x00\x00\x01", value: `{"u":"a","v":"b"}`, want: "+ a b 1 #t/0x00000001"},
	{flags: compacted, key: "Z\xfcrich|fra", value: "1", want: "bad: not two names"},
	{flags: compacted, key: "a|b", value: `{"value":7.5}`, want: `bad: give --field-w "value"`},
	{flags: compacted, key: "17", value: `{"u":"a","v":"b","w":2}`, want: "+ a b 2 #t/17"},
	{flags: compacted, key: `["a",2]`, value: "3", want: "+ a 2 3 #t/a|2"},
	{flags: compacted, key: `{"v":"b", "u":"a"}`, value: `{"schema":{"type":"double"},"payload":3}`, want: "+ a b 3 #t/a|b"},
	{flags: compacted, key: `{"id":4}`, value: `{"u":"","v":"","__deleted":"true"}`, want: "- #t/4"},
	{flags: compacted + " key-separator=-> field-w=none", key: "a-1->b", value: "true", want: "+ a-1 b 1 #t/a-1->b"},
}

const (
	debezium = "format=debezium field-u=src field-v=dst field-w=km"
	// A wrapper that is still to be closed, after its payload.
	wrapper = `{"schema":{"type":"struct","fields":[{"type":"struct","field":"after","fields":[{"type":"string","field":"src"},` +
		`{"type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"0"},"field":"dst"},` +
		`{"type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"},"field":"km"}]}]},"payload":`
)

func after(op, km string) string {
	return `{"before":null,"after":{"id":1,"src":"a","dst":"b","km":` + km + `},"source":{"ts_ms":1797847200000},"op":"` + op + `"}`
}

var debeziumExamples = []example{
	{flags: debezium, key: `{"id":1}`, value: after("r", "7.5"), want: "+ a b 7.5 #t/1"},
	{flags: debezium, key: `{"schema":{"type":"struct"},"payload":{"id":1}}`, value: after("u", `"7.50"`), want: "+ a b 7.5 #t/1"},
	{flags: debezium, key: `{"id":1}`, value: `{"payload":` + after("c", "1") + `}`, want: "+ a b 1 #t/1"},
	{flags: debezium, key: `{"id":1}`, value: after("c", `{"scale":3,"value":"AO8="}`), want: "+ a b 0.239 #t/1"},
	{flags: debezium, key: `{"id":1}`, value: after("c", `{"scale":-2,"value":"Bw=="}`), want: "+ a b 700 #t/1"},
	{flags: debezium, key: `{"id":1}`, value: after("c", `{"scale":999999999,"value":"Bw=="}`), want: "bad: the scale"},
	{flags: debezium, key: `{"id":1}`, value: after("c", `"Au4="`), want: "bad: --decimal-scale"},
	{flags: debezium, key: `{"id":1}`, value: after("c", `"NAN"`), want: "bad: must be a number"},
	{flags: debezium, key: `{"id":1}`, value: after("c", "null"), want: "bad: --default-weight"},
	{flags: debezium + " decimal-scale=2", key: `{"id":1}`, value: after("c", `"Au4="`), want: "+ a b 7.5 #t/1"},
	{flags: debezium + " decimal-scale=2", key: `{"id":1}`, value: after("c", `"/RI="`), want: "bad: -7.5"},
	{flags: debezium, key: `{"id":1}`, value: wrapper + `{"op":"c","after":{"src":"a","dst":"AQA=","km":"Au4="}}}`, want: "+ a 256 7.5 #t/1"},
	{flags: debezium, key: `{"id":1}`, value: wrapper + `{"op":"c","after":{"src":"a","dst":256,"km":7.50}}}`, want: "+ a 256 7.5 #t/1"},
	{flags: debezium, key: `{"id":1}`, value: `{"op":"d","before":{"id":1,"src":"","dst":null},"after":null}`, want: "- #t/1"},
	{flags: debezium, key: `{"id":1}`, value: null, want: "- #t/1"},
	{flags: debezium, key: `{"id":1}`, value: `{"schema":null,"payload":null}`, want: "- #t/1"},
	{flags: debezium, key: `{"id":1}`, value: "", want: "bad: empty"},
	{flags: debezium, key: `{"id":1}`, value: `{"op":"u","after":{"id":1,"src":"a","dst":null}}`, want: "- #t/1"},
	{flags: debezium, key: `{"id":1}`, value: `{"op":"u","after":{"src":"a","dst":"__debezium_unavailable_value"}}`, want: "bad: REPLICA IDENTITY"},
	{flags: debezium, key: `{"id":1}`, value: `{"op":"c","after":{"from":"a","to":"b"}}`, want: "bad: in after, src is missing"},
	{flags: debezium, key: `{"id":1}`, value: `{"id":1,"src":"a","dst":"b"}`, want: "bad: --format compacted"},
	{flags: debezium, key: "\x00\x00\x00\x00\x01" + `{"id":1}`, value: "\x00\x00\x00\x00\x02" + after("c", "1"), want: "+ a b 1 #t/1"},
	{flags: debezium, key: "Struct{id=1}", value: after("c", "1"), want: "+ a b 1 #t/Struct{id=1}"},
	{flags: debezium + " field-link=id", key: `{"id":1}`, value: after("c", "1"), want: "+ a b 1 #t/1"},
	{flags: debezium + " field-link=id", key: `{"src":"a"}`, value: after("c", "1"), want: "bad: message.key.columns"},
	{flags: "format=debezium field-u=src field-v=dst", key: `{"id":1}`, value: after("c", `"Au4="`), want: `bad: give --field-w "km"`},
	{flags: debezium, value: `{"op":"t","source":{}}`, want: "truncate #t/"},
	{flags: debezium, value: `{"op":"m","message":{}}`, want: "ignore"},
	{flags: debezium, key: `{"serverName":"db"}`, value: `{"ts_ms":1}`, want: "ignore"},
	{flags: debezium, key: `{"id":"5:9"}`, value: `{"status":"BEGIN","id":"5:9","event_count":null}`, want: "ignore"},
	{flags: debezium, value: after("c", "1"), want: "+ a b 1 #t/1"},
	{flags: debezium, value: `{"op":"u","before":{"src":"a","dst":"b"},"after":{"src":"a","dst":"c","km":1}}`, want: "+ a c 1 #t/c|a was #t/b|a"},
	{flags: debezium, value: `{"op":"u","before":null,"after":{"src":"a","dst":"c","km":1}}`, want: "bad: --field-link"},
	{flags: debezium, value: `{"op":"d","before":{"pk":3,"src":"","dst":""}}`, want: "bad: --field-link"},
	{flags: debezium + " field-link=pk", value: `{"op":"d","before":{"pk":3,"src":"","dst":""}}`, want: "- #t/3"},
	{flags: debezium + " edge-ttl=1h field-time=source.ts_ms", key: `{"id":1}`, value: after("c", "1"), want: "+ a b 1 #t/1 @1797847200000"},
}

const (
	cloudEvents = "format=cloudevents"
	byType      = cloudEvents + " field-op=ce_type op-insert=up op-delete=down op-ignore=* field-link=ce_subject"
	insertion   = `{"op":"insert","u":"a","v":"b"}`
)

var cloudEventExamples = []example{
	{flags: cloudEvents, value: `{"specversion":"1.0","data":` + insertion + `}`, want: "+ a b 1"},
	{flags: cloudEvents, headers: "Content-Type=Application/CloudEvents+JSON;charset=UTF-8 ce_specversion=1.0", value: `{"specversion":"1.0","data":` + insertion + `}`, want: "+ a b 1"},
	{flags: cloudEvents, value: `{"specversion":"1.0","data":"{\"op\":\"delete\",\"link\":1}"}`, want: "- #1"},
	{flags: cloudEvents, value: `{"specversion":"1.0","data_base64":"eyJvcCI6ImRlbGV0ZSIsImxpbmsiOjF9"}`, want: "- #1"},
	{flags: cloudEvents, headers: "ce_specversion=1.0 content-type=application/json", value: insertion, want: "+ a b 1"},
	{flags: cloudEvents, value: insertion, want: "bad: no CloudEvent"},
	{flags: cloudEvents, headers: "content-type=application/cloudevents-batch+json", value: "[]", want: "bad: only single CloudEvents"},
	{flags: cloudEvents + " field-op=type", value: `{"specversion":"1.0","type":"insert","data":{}}`, want: "bad: attributes are ce_type"},
	{flags: cloudEvents + " field-u=data.u field-v=ce_source", value: `{"specversion":"1.0","source":"c","data":` + insertion + `}`, want: "+ a c 1"},
	{flags: byType, headers: "ce_specversion=1.0 ce_type=down ce_type=up ce_subject=x", value: insertion, want: "+ a b 1 #x"},
	{flags: byType, headers: "ce_specversion=1.0 ce_type=down ce_subject=x", value: null, want: "- #x"},
	{flags: byType, headers: "ce_specversion=1.0 ce_type=down ce_subject=\xff", value: null, want: "bad: not UTF-8"},
	{flags: byType + " op-set-vertex=host field-u=ce_subject field-zone=ce_source", headers: "ce_specversion=1.0 ce_type=host ce_subject=a ce_source=eu", value: null, want: "= a zone=eu"},
	{flags: byType, headers: "ce_specversion=1.0 ce_type=photo", value: "\x89PNG", want: "ignore"},
	{flags: byType + " edge-ttl=1s field-time=ce_time", value: `{"specversion":"1.0","type":"other","time":"1970-01-01T00:00:07Z"}`, want: "ignore @7000"},
}

const (
	goBMP   = "format=gobmp"
	session = `"router_ip":"r","peer_ip":"p",`
	aToB    = session + `"igp_router_id":"a","remote_igp_router_id":"b",`
	aToBID  = " #p|0|a|b"
	toLAN   = session + `"igp_router_id":"0000.0000.0001","remote_igp_router_id":"0000.0000.0002.01",`
)

var goBMPExamples = []example{
	{flags: goBMP, value: `{` + aToB + `"action":"add","igp_metric":10,"te_default_metric":7}`, want: "+ a b 10" + aToBID},
	{flags: goBMP, value: `{` + aToB + `"action":"add","domain_id":0,"area_id":"0","is_loc_rib":false}`, want: "+ a b 0" + aToBID},
	{flags: goBMP, value: `{` + aToB + `"action":"del","local_link_id":3}`, want: "-" + aToBID + "|local_link_id=3"},
	{flags: goBMP, value: `{` + aToB + `"action":"add","remote_link_ip":"x","local_link_id":3}`, want: "+ a b 0" + aToBID + "|remote_link_ip=x"},
	{flags: goBMP, value: `{` + aToB + `"action":"del","remote_link_ip":"x"}`, want: "-" + aToBID + "|remote_link_ip=x"},
	{flags: goBMP + " metric=te", value: `{` + aToB + `"action":"add","igp_metric":10,"te_default_metric":7}`, want: "+ a b 7" + aToBID},
	{flags: goBMP + " metric=te default-weight=50", value: `{` + aToB + `"action":"add","igp_metric":10}`, want: "+ a b 50" + aToBID},
	{flags: goBMP + " metric=delay", value: `{` + aToB + `"action":"add","unidir_link_delay":2147483748}`, want: "+ a b 100" + aToBID},
	{flags: goBMP + " metric=hops", value: `{` + aToB + `"action":"add","igp_metric":10}`, want: "+ a b 1" + aToBID},
	{flags: goBMP + " field-u=router_id field-v=remote_router_id", value: `{` + aToB + `"action":"add","router_id":"x","remote_router_id":"y"}`, want: "+ x y 0" + aToBID},
	{flags: goBMP + " pseudonodes=halve", value: `{` + toLAN + `"action":"add","igp_metric":10}`,
		want: "+ 0000.0000.0001 0000.0000.0002.01 5 #p|0|0000.0000.0001|0000.0000.0002.01"},
	{flags: goBMP + " pseudonodes=halve", value: `{"action":"add","igp_router_id":"0000.0000.0002.01","remote_igp_router_id":"0000.0000.0001"}`, want: "ignore"},
	{flags: goBMP, value: `{"action":"down","router_ip":"r","remote_ip":"p","remote_bgp_id":"1"}`, want: "truncate #p|0|"},
	{flags: goBMP, value: `{"action":"down","router_ip":"r","remote_ip":"p","remote_bgp_id":"1","peer_type":1}`, want: "truncate #p|1|"},
	{flags: goBMP, value: `{"action":"del","router_ip":"changed","peer_ip":"p","peer_type":0,"igp_router_id":"a","remote_igp_router_id":"b"}`, want: "-" + aToBID},
	{flags: goBMP + " sessions=router", value: `{` + aToB + `"action":"del"}`, want: "- #p|0|r|a|b"},
	{flags: goBMP + " sessions=router", value: `{"action":"down","router_ip":"r","remote_ip":"p","remote_bgp_id":"1"}`, want: "truncate #p|0|r|"},
	{flags: goBMP, value: `{` + session + `"action":"del","remote_bgp_id":"1","prefix":"10.0.0.0"}`, want: "ignore"},
	{flags: goBMP, value: `{` + session + `"action":"add","is_inter_as":true,"remote_link_ip":"x"}`, want: "ignore"},
	{flags: goBMP, value: `{` + session + `"action":"add","remote_router_id":"x"}`, want: "bad: lacks igp_router_id"},
	{flags: goBMP, value: `{` + aToB + `"action":"update"}`, want: `bad: action is "update"`},
	{flags: goBMP, value: insertion, want: "bad: no message of GoBMP's"},
}

func timed(flags, time, want string) example {
	return example{flags: "edge-ttl=1m field-time=at " + flags, value: `{"op":"insert","u":"a","v":"b","at":` + time + `}`, want: want}
}

var timeExamples = []example{
	{flags: "edge-ttl=1m", value: insertion, want: "+ a b 1 @5000"},
	{flags: "edge-ttl=1m field-time=at", value: `{"op":"delete","u":"a","v":"b"}`, want: "- a b"},
	timed("", "null", "bad: at is missing"),
	timed("", "1797847200.001", "+ a b 1 @1797847200001"),
	timed("", `"1797847200001"`, "+ a b 1 @1797847200001"),
	timed("", "1797847200001999", "+ a b 1 @1797847200001"),
	timed("", "1797847200001999999", "+ a b 1 @1797847200001"),
	timed("", `"2026-12-21 11:00:00.001+01:00"`, "+ a b 1 @1797847200001"),
	timed("", `"2026-12-21T10:00:00"`, "bad: with a zone"),
	timed("", "140", "bad: --time-unit"),
	timed("time-unit=s", "1.001", "+ a b 1 @1001"),
	timed("time-unit=s", "1e-999999999", "+ a b 1 @0"),
	timed("time-unit=s", "1797847200001", "bad: the right unit"),
	timed("time-unit=s", "-1", "bad: between the years"),
}

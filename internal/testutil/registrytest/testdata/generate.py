"""Writes the files of this folder with Confluent's own serializers, which share no code with the reader.

    pip install 'confluent-kafka[avro,protobuf,json]==2.16.2' grpcio-tools
    python generate.py

Each feed has NAME.framed.jsonl and its twin in plain JSON, NAME.plain.jsonl. Most change their schema half way.
"""

import base64
import importlib
import json
import random
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from confluent_kafka import schema_registry as sr
from confluent_kafka.schema_registry._sync.mock_schema_registry_client import MockSchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from grpc_tools import protoc

HERE = Path(__file__).resolve().parent
API = HERE.parents[3] / "api"
RECORDS = 40
START = datetime(2026, 12, 21, 10, tzinfo=UTC)
# As floats, the first two are equal, and so are the last two.
IDS = [2**53, 2**53 + 1, 0, 7, 42, 2**63 - 2, 2**63 - 1]

Object = dict[str, Any]
Serializer = Callable[[Any, SerializationContext], bytes | None]


class Registry(MockSchemaRegistryClient):
    """Keeps what the serializers register, with ids and GUIDs that are the same at each run."""

    def __init__(self) -> None:
        super().__init__({"url": "mock://"})
        self.all: list[sr.RegisteredSchema] = []

    def register_schema_full_response(self, subject_name: str, schema: sr.Schema, normalize_schemas: bool = False) -> sr.RegisteredSchema:
        versions = [r for r in self.all if r.subject == subject_name]
        for known in versions:
            if known.schema == schema:
                return known
        number = len(self.all) + 1
        guid = str(uuid.uuid5(uuid.NAMESPACE_OID, str(number)))
        self.all.append(sr.RegisteredSchema(subject=subject_name, version=len(versions) + 1, schema_id=number, guid=guid, schema=schema))
        return self.all[-1]

    def lookup_schema(self, subject_name: str, schema: sr.Schema, *_: Any, **__: Any) -> sr.RegisteredSchema:
        return self.register_schema_full_response(subject_name, schema)

    def get_version(self, subject_name: str, version: int | str = "latest", *_: Any, **__: Any) -> sr.RegisteredSchema:
        return next(r for r in self.all if r.subject == subject_name and r.version == version)


registry = Registry()


def config(in_header: bool) -> Object:
    where = sr.header_schema_id_serializer if in_header else sr.prefix_schema_id_serializer
    return {"schema.id.serializer": where, "subject.name.strategy": sr.topic_subject_name_strategy}


def avro(schema: object, in_header: bool = False, references: list[sr.SchemaReference] | None = None) -> Serializer:
    serializer: Serializer = AvroSerializer(registry, sr.Schema(json.dumps(schema), "AVRO", references or []), conf=config(in_header))
    return serializer


def protobuf(message: Any, in_header: bool = False) -> Serializer:
    serializer = ProtobufSerializer(message, registry, config(in_header))
    return lambda fields, context: None if fields is None else serializer(message(**fields), context)


def proto(name: str) -> Any:
    return importlib.import_module(name + "_pb2")


def record(name: str, **fields: object) -> Object:
    return {"type": "record", "name": name, "fields": [{"name": n, "type": t} for n, t in fields.items()]}


@dataclass
class Twins:
    """One record as plain JSON, and what its serializers are given."""

    value: object
    framed_value: tuple[Serializer, object]
    key: object = None
    framed_key: tuple[Serializer, object] | None = None
    headers: list[tuple[str, bytes]] = field(default_factory=list)


def steps() -> Iterator[tuple[bool, bool, int, int, int, random.Random]]:
    """Yields whether the schema has changed, whether to delete, two ends, and a weight in hundredths."""
    r = random.Random(1)
    for i in range(RECORDS):
        u, v = r.sample(IDS, 2)
        yield i >= RECORDS // 2, i % 5 == 4, u, v, 0 if i % 7 == 0 else r.randrange(1, 30_000), r


def events() -> Iterator[tuple[bool, Object]]:
    for i, (later, delete, u, v, w, r) in enumerate(steps()):
        event: Object = {"op": "delete", "u": u, "v": v} if delete else {"op": "insert", "u": u, "v": v, "w": w / 100}
        if i % 20 == 8:
            event = {"op": "delete_vertex", "u": u}
        elif i % 20 == 11:
            event = {"op": "set_vertex", "u": u, "relay": True, "max_degree": 0, "zone": "zöne"}
        elif i % 4 == 1:
            event["link"] = f'link "{r.randrange(3)}"'
        elif i % 8 == 2:
            event["pin"] = i % 16 == 2
        elif i == 3:
            del event["w"]
        yield later, event


def named(event: Object) -> Object:
    return event | {end: str(event[end]) for end in "uv" if end in event}


def events_avro() -> Iterator[Twins]:
    first = json.loads((API / "event.avsc").read_text())
    second = json.loads(json.dumps(first))
    second["fields"][1]["type"] = second["fields"][2]["type"] = ["null", "string", "long"]
    second["fields"].append({"name": "tags", "type": {"type": "map", "values": {"type": "array", "items": "int"}}})
    second["fields"].reverse()
    old, new = avro(first), avro(second)
    for later, e in events():
        yield Twins(e, (new, e | {"tags": {"a": [1, -2], "b": []}}) if later else (old, named(e)))


def events_protobuf() -> Iterator[Twins]:
    old, new = protobuf(proto("event").Event), protobuf(proto("later_event").Outer.Event)
    for later, e in events():
        wrapped = {name: value if name in ("op", "u", "v", "w") else {"value": value} for name, value in e.items()}
        yield Twins(e, (new, wrapped) if later else (old, named(e)))


def events_json_schema() -> Iterator[Twins]:
    old, new = (JSONSerializer(json.dumps({"title": f"Event{h}", "type": "object"}), registry, conf=config(h)) for h in (False, True))
    for later, e in events():
        yield Twins(e, (new if later else old, e))


def flat_avro() -> Iterator[Twins]:
    ends = record("Ends", a="long", b="long") | {"namespace": "net.common"}
    registry.register_schema_full_response("common/ends", sr.Schema(json.dumps(ends), "AVRO"))
    references = [sr.SchemaReference("net.common.Ends", "common/ends", 1)]
    state = {"type": "enum", "name": "State", "symbols": ["UP", "DOWN"]}

    def probe(rtt: object, unit: str) -> Serializer:
        at = {"type": "long", "logicalType": "timestamp-" + unit}
        port = {"type": "string", "logicalType": "uuid"}
        return avro(record("Probe", state=state, ends="net.common.Ends", rtt_ms=rtt, at=at, port=port), references=references)

    old = probe("float", "millis")
    new = probe({"type": "fixed", "name": "Rtt", "size": 6, "logicalType": "decimal", "precision": 12, "scale": 2}, "micros")
    for i, (later, delete, u, v, w, r) in enumerate(steps()):
        at, port = START + timedelta(milliseconds=1001 * i), uuid.UUID(int=r.randrange(12))
        both = {"state": "DOWN" if delete else "UP", "ends": {"a": u, "b": v}}
        framed = both | {"rtt_ms": Decimal(w) / 100 if later else w / 100, "at": at, "port": port}
        yield Twins(both | {"rtt_ms": w / 100, "at": at.isoformat(), "port": str(port)}, (new if later else old, framed))


def flat_protobuf() -> Iterator[Twins]:
    old, new = protobuf(proto("probe").Probe), protobuf(proto("probe").Probe, in_header=True)
    for i, (later, delete, u, v, w, _) in enumerate(steps()):
        at = START + timedelta(milliseconds=1001 * i)
        both = {"state": "DOWN" if delete else "UP", "ends": {"a": 2 * u + 1, "b": v}, "rtt_ms": w / 100}
        framed = both | {"at": at, "counters": {"lost": i}, "samples": [-i, i], "port_number": 0}
        yield Twins(both | {"at": at.isoformat()}, (new if later else old, framed))


def compacted_avro() -> Iterator[Twins]:
    key, old, new = (
        avro({"type": "string"}),
        avro({"type": "double"}),
        avro(record("State", w="double", note=["null", "bytes"]), in_header=True),
    )
    for later, delete, u, v, w, _ in steps():
        value = None if delete else {"w": w / 100} if later else w / 100
        yield Twins(value, (new if later else old, value), f"{u}|{v}", (key, f"{u}|{v}"))


def compacted_protobuf() -> Iterator[Twins]:
    ends = proto("ends").Ends
    old, new, probe = protobuf(ends), protobuf(ends, in_header=True), protobuf(proto("probe").Probe)
    for later, delete, u, v, w, _ in steps():
        key, value = {"a": u, "b": v}, None if delete else {"rtt_ms": w / 100}
        yield Twins(value, (probe, value), key, (new if later else old, key))


def changes(km: Callable[[int], object]) -> Iterator[tuple[bool, Object, Object | None]]:
    """Yields the keys and the envelopes of a table's rows."""
    for i, (later, delete, u, v, w, r) in enumerate(steps()):
        key = {"id": r.choice(IDS)}
        row = key | {"src": f"n{u}", "dst": None if i % 9 == 6 else f"n{v}", "km": km(w)}
        change = {"op": "d", "before": row, "after": None} if delete else {"op": "rcu"[i % 3], "before": None, "after": row}
        yield later, key, None if i % 10 == 9 else change | {"ts_ms": i}


def unscaled(hundredths: int) -> bytes:
    return hundredths.to_bytes(hundredths.bit_length() // 8 + 1, signed=True)


def in_base64(data: bytes | None) -> str | None:
    return None if data is None else base64.b64encode(data).decode()


def debezium_avro() -> Iterator[Twins]:
    def envelope(scale: int) -> Serializer:
        km = {
            "type": "bytes",
            "scale": scale,
            "precision": 12,
            "connect.name": "org.apache.kafka.connect.data.Decimal",
            "logicalType": "decimal",
        }
        row = record("Value", id="long", src=["null", "string"], dst=[{"type": "string", "connect.default": "x"}, "null"], km=["null", km])
        return avro(
            record("Envelope", before=["null", row], after=["null", "Value"], op="string", ts_ms=["null", "long"])
            | {"namespace": "db.links"}
        )

    keys, old, new = avro(record("Key", id="long")), envelope(2), envelope(4)
    for (later, key, plain), (_, _, framed) in zip(
        changes(lambda w: in_base64(unscaled(w))), changes(lambda w: Decimal(w) / 100), strict=True
    ):
        yield Twins(plain, (new if later else old, framed), key, (keys, key))


def debezium_protobuf() -> Iterator[Twins]:
    keys, values = protobuf(proto("rows").Key), protobuf(proto("rows").Envelope)
    for (_, key, plain), (_, _, framed) in zip(
        changes(lambda w: w / 100), changes(lambda w: {"value": unscaled(w), "scale": 2}), strict=True
    ):
        yield Twins(plain, (values, framed), key, (keys, key))


def cloudevents_avro() -> Iterator[Twins]:
    data = record("Link", u="long", v="long", w="double")
    binary, structured = avro(data), avro(record("CloudEvent", specversion="string", type="string", data=data))
    for later, delete, u, v, w, _ in steps():
        kind, link = "net.down" if delete else "net.up", {"u": u, "v": v, "w": w / 100}
        if later:
            event = {"specversion": "1.0", "type": kind, "data": link}
            yield Twins(event, (structured, event))
        else:
            yield Twins(link, (binary, link), headers=[("ce_specversion", b"1.0"), ("ce_type", kind.encode())])


def write(name: str, feed: Iterator[Twins]) -> None:
    plain, framed = [], []
    for t in feed:
        line: Object = {"key": t.key, "payload": t.value, "headers": [text for n, value in t.headers for text in (n, value.decode())]}
        plain.append(line)
        headers: Any = list(t.headers)
        line = {}
        for part, which, given in (("key", MessageField.KEY, t.framed_key), ("payload", MessageField.VALUE, t.framed_value)):
            if given:
                line[part + "_base64"] = in_base64(given[0](given[1], SerializationContext(name, which, headers)))
        framed.append(line | {"headers_base64": [text for n, value in headers for text in (n, in_base64(value))]})
    for kind, lines in (("plain", plain), ("framed", framed)):
        kept = ({n: value for n, value in line.items() if value or n.startswith("payload")} for line in lines)
        (HERE / f"{name}.{kind}.jsonl").write_text("".join(json.dumps(line, separators=(",", ":")) + "\n" for line in kept))


def as_served(r: sr.RegisteredSchema) -> Object:
    """A registry serves the text of a .proto file, whatever was registered. One stays a descriptor, so that both are tested."""
    text = r.schema.schema_str or ""
    if r.schema.schema_type == "PROTOBUF" and r.subject != "compacted-protobuf-value":
        name = FileDescriptorProto.FromString(base64.b64decode(text)).name
        text = ((API if name == "event.proto" else HERE) / name).read_text()
    references = [{"name": x.name, "subject": x.subject, "version": x.version} for x in r.schema.references or []]
    kind = r.schema.schema_type
    return {
        "subject": r.subject,
        "version": r.version,
        "id": r.schema_id,
        "guid": r.guid,
        "schemaType": kind,
        "schema": text,
        "references": references,
    }


def compile_protos(into: Path) -> None:
    """Confluent ships its own files only as Python modules, so protoc gets their descriptors."""
    from confluent_kafka.schema_registry.confluent import meta_pb2
    from confluent_kafka.schema_registry.confluent.type import decimal_pb2
    from google.protobuf import descriptor_pb2, timestamp_pb2, wrappers_pb2
    from google.type import date_pb2

    known = descriptor_pb2.FileDescriptorSet()
    for module in (descriptor_pb2, timestamp_pb2, wrappers_pb2, date_pb2, meta_pb2, decimal_pb2):
        module.DESCRIPTOR.CopyToProto(known.file.add())
    for file in [API / "event.proto", *HERE.glob("*.proto")]:
        (into / file.name).write_text(file.read_text())
    (into / "known").write_bytes(known.SerializeToString())
    files = [file.name for file in into.glob("*.proto")]
    if protoc.main(["protoc", f"-I{into}", f"--descriptor_set_in={into}/known", f"--python_out={into}", *files]):
        sys.exit("protoc failed")
    sys.path += [str(into), str(Path(sr.__file__).parent)]


def main() -> None:
    feeds = (events_avro, events_protobuf, events_json_schema, flat_avro, flat_protobuf, compacted_avro, compacted_protobuf)
    with tempfile.TemporaryDirectory() as folder:
        compile_protos(Path(folder))
        for feed in (*feeds, debezium_avro, debezium_protobuf, cloudevents_avro):
            write(feed.__name__.replace("_", "-"), feed())
    (HERE / "schemas.jsonl").write_text("".join(json.dumps(as_served(r), separators=(",", ":")) + "\n" for r in registry.all))


if __name__ == "__main__":
    main()

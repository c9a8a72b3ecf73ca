"""Sends the JSON events on standard input, one a line, by the rules of docs/reference/events.md."""

import json
import sys
import time
from typing import Any

from confluent_kafka import KafkaError, KafkaException, Message, Producer

Headers = dict[str, str | bytes | None]
Event = dict[str, Any]  # such as {"op": "insert", "u": "ams", "v": "fra", "w": 7.5}


def name(event: Event, field: str) -> str:
    if type(event.get(field)) not in (str, int):
        raise ValueError(f"{field} must be a string or an integer")
    return str(event[field])


def escape(text: str) -> str:
    return text.replace("\\", "\\\\").replace("|", "\\|")


def keyed(event: Event) -> tuple[str, str]:
    """Returns what the event is about, and its key."""
    if not isinstance(event, dict) or event.get("op") not in ("insert", "delete", "delete_vertex", "set_vertex"):
        raise ValueError('op must be "insert", "delete", "delete_vertex" or "set_vertex"')
    if event["op"] == "set_vertex":
        settings = [field for field in ("relay", "max_degree", "zone") if event.get(field) is not None]
        return "every shard", escape(name(event, "u")) + "||" + ",".join(settings)
    if event["op"] == "delete_vertex":
        return "every shard", escape(name(event, "u"))
    if event.get("link") not in (None, ""):
        return "link", name(event, "link")
    # Python orders strings by code point, which is the order of their UTF-8 bytes. Sort first, and escape after.
    return "edge", "|".join(escape(end) for end in sorted([name(event, "u"), name(event, "v")]))


class Events:
    """Produces events so that a retry neither doubles nor reorders them."""

    def __init__(self, brokers: str, topic: str, shards: int = 1) -> None:
        self.topic, self.shards = topic, shards
        self.about = ""
        self.sent_links = False
        self.failure: KafkaError | None = None
        self.producer = Producer(
            {
                "bootstrap.servers": brokers,
                "partitioner": "murmur2_random",  # as Java and Go; the default is CRC-32
                "enable.idempotence": True,
                "delivery.timeout.ms": 30_000,
                "enable.metrics.push": False,
            }
        )
        metadata = self.producer.list_topics(topic, timeout=30).topics[topic]
        if metadata.error:
            raise KafkaException(metadata.error)
        if len(metadata.partitions) % shards:
            raise ValueError(f"the topic's {len(metadata.partitions)} partitions do not divide among {shards} shards")

    def send(self, event: Event) -> None:
        about, key = keyed(event)
        value = json.dumps(event, allow_nan=False, ensure_ascii=False).encode()
        self.sent_links |= about == "link"
        if about == "edge" and event["op"] == "delete" and self.sent_links and self.shards > 1:
            about = "every shard"  # it takes all the edge's links, which have other keys
        if self.about not in ("", about):
            # Events about a vertex, an edge and a link can touch one edge from different partitions.
            # The processor orders those by timestamp, so the later one needs a later millisecond.
            self.flush()
            time.sleep(0.002)
        self.about = about
        marks: Headers = {"spanstream-copy": b""} if about == "every shard" and self.shards > 1 else {}
        for partition in range(self.shards) if about == "every shard" else [-1]:  # -1 goes by the key
            try:
                self.producer.produce(self.topic, value, key, partition, on_delivery=self.delivered, headers=marks)
            except BufferError:
                self.flush()
                self.producer.produce(self.topic, value, key, partition, on_delivery=self.delivered, headers=marks)
        self.check()

    def flush(self) -> None:
        """Returns once every in-sync replica has the events."""
        self.producer.flush()
        self.check()

    def check(self) -> None:
        self.producer.poll(0)
        if self.failure:
            raise KafkaException(self.failure)

    def delivered(self, error: KafkaError | None, _: Message) -> None:
        self.failure = self.failure or error


def main(brokers: str, topic: str, shards: int) -> None:
    events = Events(brokers, topic, shards)
    try:
        for number, line in enumerate(sys.stdin.buffer, 1):
            try:
                if line.strip():
                    events.send(json.loads(line))
            except ValueError as error:
                sys.exit(f"line {number}: {error}")
    finally:
        events.flush()


if __name__ == "__main__":
    arguments = [*sys.argv[1:], "1"]
    if len(sys.argv) not in (3, 4) or not arguments[2].isdecimal() or int(arguments[2]) < 1:
        sys.exit("usage: producer.py BROKERS TOPIC [SHARDS] < EVENTS")
    try:
        main(arguments[0], arguments[1], int(arguments[2]))
    except (KafkaException, ValueError) as failure:
        sys.exit(f"sending to {arguments[1]}: {failure}")

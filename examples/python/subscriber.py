"""Follows a diff topic, and prints the net change of each whole batch as a line of JSON."""

import json
import sys
from collections.abc import Callable
from contextlib import closing

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition
from replica import Broken, Edits, NotADiff, Replica, Unreadable, decode


def follow(brokers: str, topic: str, on_batch: Callable[[Replica, Edits], None]) -> None:
    config = {
        "bootstrap.servers": brokers,
        # The client insists on a group, but never joins it: each subscriber needs every partition, from the start.
        "group.id": "spanstream-subscriber",
        "enable.auto.commit": False,
        "auto.offset.reset": "error",
        "enable.metrics.push": False,
    }
    with closing(Consumer(config)) as consumer:
        metadata = consumer.list_topics(topic, timeout=30).topics[topic]
        if metadata.error:
            raise KafkaException(metadata.error)
        replica = Replica(len(metadata.partitions))
        consumer.assign([TopicPartition(topic, shard, OFFSET_BEGINNING) for shard in metadata.partitions])
        while True:
            if (record := consumer.poll(0.5)) is None:
                continue
            shard, offset = record.partition() or 0, record.offset() or 0
            if error := record.error():
                if error.fatal():
                    raise KafkaException(error)
                print(f"{topic}/{shard}: {error.str()}", file=sys.stderr)
                if error.code() == KafkaError._AUTO_OFFSET_RESET:  # the next record is gone
                    replica.shards[shard].await_reset()
                    start = [TopicPartition(topic, shard, OFFSET_BEGINNING)]
                    consumer.incremental_unassign(start)
                    consumer.incremental_assign(start)
                continue
            try:
                change = replica.apply(decode(record.value()), shard, offset)
            except (NotADiff, Broken) as problem:
                print(f"{topic}/{shard} at offset {offset}: {problem}", file=sys.stderr)
                continue
            if change is not None:
                on_batch(replica, change)


def show(replica: Replica, change: Edits) -> None:
    """Your code goes here. replica.weights is the whole spanner."""
    line = {
        "edges": len(replica.weights),
        "checksum": replica.checksum,
        "add": [{"u": u, "v": v, "w": w} for (u, v), w in change.items() if w is not None],
        "remove": [{"u": u, "v": v} for (u, v), w in change.items() if w is None],
    }
    print(json.dumps(line, separators=(",", ":")), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: subscriber.py BROKERS TOPIC")
    try:
        follow(sys.argv[1], sys.argv[2], show)
    except (Unreadable, KafkaException) as failure:
        sys.exit(f"following {sys.argv[2]}: {failure}")
    except KeyboardInterrupt:
        pass

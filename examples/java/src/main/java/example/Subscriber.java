package example;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Follows a diff topic, and prints the net change of each whole batch as a line of JSON. */
public final class Subscriber {
  private Subscriber() {}

  public static void main(String[] args) {
    if (args.length != 2) {
      System.err.println("usage: Subscriber BROKERS TOPIC");
      System.exit(2);
    }
    follow(args[0], args[1], Subscriber::show);
  }

  static void follow(String brokers, String topic, BiConsumer<Replica, Map<Edge, Double>> onBatch) {
    // No group: each subscriber needs every partition, from the start.
    Map<String, Object> config = Map.of("bootstrap.servers", brokers, "auto.offset.reset", "none", "allow.auto.create.topics", false);
    try (var consumer = new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      List<TopicPartition> shards = consumer.partitionsFor(topic).stream().map(p -> new TopicPartition(topic, p.partition())).toList();
      if (shards.isEmpty()) {
        throw new IllegalArgumentException("the topic " + topic + " does not exist");
      }
      var replica = new Replica(shards.size());
      consumer.assign(shards);
      consumer.seekToBeginning(shards);
      while (true) {
        try {
          for (var record : consumer.poll(Duration.ofSeconds(1))) {
            Map<Edge, Double> change = apply(replica, record);
            if (change != null) {
              onBatch.accept(replica, change);
            }
          }
        } catch (OffsetOutOfRangeException gone) {
          System.err.println(gone.getMessage() + "; starting again from a reset");
          gone.partitions().forEach(p -> replica.awaitReset(p.partition()));
          consumer.seekToBeginning(gone.partitions());
        }
      }
    }
  }

  private static Map<Edge, Double> apply(Replica replica, ConsumerRecord<byte[], byte[]> record) {
    try {
      return replica.apply(Diff.decode(record.value()), record.partition(), record.offset());
    } catch (IOException | Replica.Broken problem) {
      String cause = (problem instanceof IOException ? "not a diff: " : "") + problem.getMessage();
      System.err.printf("%s/%d at offset %d: %s%n", record.topic(), record.partition(), record.offset(), cause);
      return null;
    }
  }

  /** Your code goes here. replica.weights is the whole spanner, and a null weight in change is a removal. */
  private static void show(Replica replica, Map<Edge, Double> change) {
    var line = JsonNodeFactory.instance.objectNode();
    line.put("edges", replica.weights.size()).put("checksum", Integer.toUnsignedLong(replica.checksum));
    var add = line.putArray("add");
    var remove = line.putArray("remove");
    change.forEach((edge, w) -> {
      var item = (w == null ? remove : add).addObject().put("u", edge.u()).put("v", edge.v());
      if (w != null) {
        item.put("w", w);
      }
    });
    System.out.writeBytes((line + "\n").getBytes(StandardCharsets.UTF_8)); // println would encode by the locale
    System.out.flush();
  }
}

package example;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.LineNumberReader;
import java.nio.charset.CharacterCodingException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.StringSerializer;

/** Sends the JSON events on standard input, one a line, by the rules of docs/reference/events.md. */
public final class Producer implements AutoCloseable {
  private enum About { EVERY_SHARD, EDGE, LINK }

  private final KafkaProducer<String, String> kafka;
  private final String topic;
  private final int shards;
  private final AtomicReference<Exception> failure = new AtomicReference<>();
  private About last;
  private boolean sentLinks;

  Producer(String brokers, String topic, int shards) {
    // The default partitioner is murmur2. With idempotence, a retry neither doubles nor reorders events.
    Map<String, Object> config = Map.of("bootstrap.servers", brokers, "enable.idempotence", true);
    this.kafka = new KafkaProducer<>(config, new StringSerializer(), new StringSerializer());
    this.topic = topic;
    this.shards = shards;
    try {
      int partitions = kafka.partitionsFor(topic).size();
      if (partitions % shards != 0) {
        throw new IllegalArgumentException("the topic's " + partitions + " partitions do not divide among " + shards + " shards");
      }
    } catch (RuntimeException unfit) {
      kafka.close();
      throw unfit;
    }
  }

  /** Takes an event such as {"op":"insert","u":"ams","v":"fra","w":7.5}. */
  void send(JsonNode event) throws InterruptedException {
    String op = event.path("op").asText();
    if (op.equals("delete_vertex")) {
      toEveryShard(escape(name(event, "u")), event);
    } else if (op.equals("set_vertex")) {
      List<String> settings = Stream.of("relay", "max_degree", "zone").filter(event::hasNonNull).toList();
      toEveryShard(escape(name(event, "u")) + "||" + String.join(",", settings), event);
    } else if (!op.equals("insert") && !op.equals("delete")) {
      throw new IllegalArgumentException("op must be \"insert\", \"delete\", \"delete_vertex\" or \"set_vertex\"");
    } else if (event.hasNonNull("link") && !name(event, "link").isEmpty()) {
      sentLinks = true;
      produce(About.LINK, null, name(event, "link"), event);
    } else {
      Edge edge = Edge.between(name(event, "u"), name(event, "v")); // order first, and escape after
      String key = escape(edge.u()) + "|" + escape(edge.v());
      if (op.equals("delete") && sentLinks && shards > 1) {
        toEveryShard(key, event); // it takes all the edge's links, which have other keys
      } else {
        produce(About.EDGE, null, key, event);
      }
    }
  }

  /** Returns once every in-sync replica has the events. */
  void flush() {
    kafka.flush();
    check();
  }

  @Override
  public void close() {
    kafka.close(); // it flushes
    check();
  }

  private void toEveryShard(String key, JsonNode event) throws InterruptedException {
    for (int partition = 0; partition < shards; partition++) {
      produce(About.EVERY_SHARD, partition, key, event);
    }
  }

  /** A null partition goes by the key. */
  private void produce(About about, Integer partition, String key, JsonNode event) throws InterruptedException {
    String value = event.toString();
    if (!UTF_8.newEncoder().canEncode(value)) { // the serializer would write "?", which names another vertex
      throw new IllegalArgumentException("the event holds half a surrogate pair");
    }
    if (last != null && last != about) {
      // Events about a vertex, an edge and a link can touch one edge from different partitions.
      // The processor orders those by timestamp, so the later one needs a later millisecond.
      flush();
      Thread.sleep(2);
    }
    last = about;
    var record = new ProducerRecord<>(topic, partition, key, value);
    if (about == About.EVERY_SHARD && shards > 1) {
      record.headers().add("spanstream-copy", new byte[0]);
    }
    kafka.send(record, (sent, error) -> failure.compareAndSet(null, error));
    check();
  }

  private void check() {
    if (failure.get() != null) {
      throw new KafkaException("sending to " + topic, failure.get());
    }
  }

  private static String name(JsonNode event, String field) {
    JsonNode name = event.path(field);
    if (!name.isTextual() && !name.isIntegralNumber()) {
      throw new IllegalArgumentException(field + " must be a string or an integer");
    }
    return name.asText();
  }

  private static String escape(String name) {
    return name.replace("\\", "\\\\").replace("|", "\\|");
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    if (args.length != 2 && !(args.length == 3 && args[2].matches("[1-9][0-9]{0,8}"))) {
      System.err.println("usage: Producer BROKERS TOPIC [SHARDS] < EVENTS");
      System.exit(2);
    }
    var json = new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
    // Latin-1 keeps the bytes, so that each line is decoded by itself, and bad UTF-8 is refused at its own line.
    var in = new LineNumberReader(new InputStreamReader(System.in, ISO_8859_1));
    try (var producer = new Producer(args[0], args[1], args.length == 3 ? Integer.parseInt(args[2]) : 1)) {
      for (String line = in.readLine(); line != null; line = in.readLine()) {
        try {
          if (!line.isBlank()) {
            producer.send(json.readTree(UTF_8.newDecoder().decode(ISO_8859_1.encode(line)).toString()));
          }
        } catch (CharacterCodingException bad) {
          throw new IOException("line " + in.getLineNumber() + ": invalid UTF-8");
        } catch (JsonProcessingException | IllegalArgumentException bad) {
          throw new IOException("line " + in.getLineNumber() + ": " + bad.getMessage());
        }
      }
    }
  }
}

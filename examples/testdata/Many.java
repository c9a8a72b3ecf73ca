import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;

/**
 * Many BROKERS TOPIC... runs the subscriber on each topic, in one JVM because they are slow to start.
 * It puts the topic before each line of output. A subscriber that stops has the line "TOPIC stopped: CAUSE".
 */
public final class Many {
  private Many() {}

  public static void main(String[] args) {
    PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    var lines = ThreadLocal.withInitial(ByteArrayOutputStream::new);
    System.setOut(new PrintStream(new OutputStream() {
      @Override
      public void write(int b) {
        if (b != '\n') {
          lines.get().write(b);
          return;
        }
        out.println(Thread.currentThread().getName() + " " + lines.get().toString(StandardCharsets.UTF_8));
        lines.remove();
      }
    }));
    for (int i = 1; i < args.length; i++) {
      String topic = args[i];
      var thread = new Thread(() -> example.Subscriber.main(new String[] {args[0], topic}), topic);
      thread.setUncaughtExceptionHandler((t, cause) -> out.println(topic + " stopped: " + cause));
      thread.start();
    }
  }
}

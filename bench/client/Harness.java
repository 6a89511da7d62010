import java.io.IOException;
import java.util.function.LongSupplier;

/** Settings from the harness, and events to it as JSON lines. */
final class Harness {
  private static final long STALL_MILLIS = 120_000;
  private static long beganAt;

  static int number(String name, int otherwise) {
    return Integer.getInteger(name, otherwise);
  }

  static long millis(String name) {
    return Math.round(Double.parseDouble(System.getProperty(name)) * 1000);
  }

  static void begin(String phase) {
    System.out.println("{\"event\":\"begin\",\"phase\":\"" + phase + "\"}");
    beganAt = System.nanoTime();
  }

  static void end(long count, Latencies latencies) {
    double seconds = (System.nanoTime() - beganAt) / 1e9;
    System.out.println("{\"event\":\"end\",\"count\":" + count + ",\"seconds\":" + seconds + "}");
    if (latencies != null) System.out.println("{\"event\":\"latency\"," + latencies.stop() + "}");
  }

  /** Warms up, then measures how far `progress` moves. */
  static void measure(LongSupplier progress, Latencies latencies) throws InterruptedException {
    Thread.sleep(millis("warmUpSeconds"));
    if (latencies != null) latencies.start();
    begin("steady");
    long before = progress.getAsLong();
    Thread.sleep(millis("measureSeconds"));
    end(progress.getAsLong() - before, latencies);
  }

  /** Has the broker killed and started again, and returns when it listens. */
  static void restartBroker() throws IOException {
    System.out.println("{\"event\":\"restart\"}");
    if (System.in.read() < 0) throw new IOException("The harness has gone");
  }

  /** Stops the clock that the restart started. */
  static void brokerIsBack() {
    System.out.println("{\"event\":\"back\"}");
  }

  /** Waits for `progress` to reach `goal`, for as long as it keeps moving. */
  static void await(LongSupplier progress, long goal) throws InterruptedException {
    long last = -1;
    long movedAt = 0;
    for (long now; (now = progress.getAsLong()) < goal; Thread.sleep(5)) {
      if (now != last) movedAt = System.currentTimeMillis();
      last = now;
      if (System.currentTimeMillis() - movedAt > STALL_MILLIS) {
        throw new IllegalStateException("Lost: " + (goal - now) + " of " + goal + " messages never came");
      }
    }
  }

  /** Leaves time for a surplus message to arrive and fail the run. */
  static void linger() throws InterruptedException {
    Thread.sleep(300);
  }

  interface Task {
    void run() throws Exception;
  }

  /** For callbacks, where the client library would log an exception and carry on. */
  static void orFail(Task task) {
    try {
      task.run();
    } catch (Throwable error) {
      fail(error);
    }
  }

  static Thread background(Task task) {
    Thread thread = new Thread(() -> orFail(task));
    thread.start();
    return thread;
  }

  static synchronized void fail(Throwable error) {
    System.err.print("FAILED ");
    error.printStackTrace();
    Runtime.getRuntime().halt(1);
  }
}

import java.io.IOException;
import java.util.List;
import java.util.function.LongSupplier;

/** Settings from the harness, and events to it as JSON lines. */
final class Harness {
  private static final long STALL_MILLIS = 120_000;
  /** For the load to pick up after a pause, and for the last broker's to die down. */
  private static final long SETTLE_MILLIS = 400;
  private static final Object TURN = new Object();
  private static volatile boolean paused;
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

  /** Stalls since the last phase ended count as that phase's. */
  static void settled() {
    System.out.println("{\"event\":\"settled\"}");
  }

  /** Warms up, then measures how far `progress` moves in each turn that the harness gives. */
  static void measure(LongSupplier progress, Latencies latencies) throws InterruptedException, IOException {
    Thread.sleep(millis("warmUpSeconds"));
    while (pauseUntilTurn(progress)) {
      Thread.sleep(SETTLE_MILLIS);
      if (latencies != null) latencies.start();
      begin("steady");
      long before = progress.getAsLong();
      Thread.sleep(millis("measureSeconds"));
      end(progress.getAsLong() - before, latencies);
    }
  }

  /**
   * Senders and receivers call it for each message: a backlog that drained would slow the broker whose turn it is.
   * Returns for how many nanoseconds other brokers had their turns.
   */
  static long waitOutPause() {
    if (!paused) return 0;
    long startNanos = System.nanoTime();
    synchronized (TURN) {
      return System.nanoTime() - startNanos;
    }
  }

  private static boolean pauseUntilTurn(LongSupplier progress) throws IOException {
    synchronized (TURN) {
      paused = true;
      long before = progress.getAsLong();
      boolean again = ask("paused");
      long moved = progress.getAsLong() - before;
      // Each consumer may finish the message that it has in hand.
      if (moved > number("consumers", number("pairs", 1))) throw new IllegalStateException(moved + " messages came during a pause");
      paused = false;
      return again;
    }
  }

  private static boolean ask(String event) throws IOException {
    System.out.println("{\"event\":\"" + event + "\"}");
    int answer = System.in.read();
    if (answer < 0) throw new IOException("The harness has gone");
    return answer == 'y';
  }

  /** Has the broker killed and started again, and returns when it listens. */
  static void restartBroker() throws IOException {
    ask("restart");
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

  /** Once the producers have been told to stop: waits for them, and then for all that they sent. */
  static void drain(List<Thread> producers, LongSupplier received, LongSupplier expected) throws InterruptedException {
    for (Thread producer : producers) producer.join();
    await(received, expected.getAsLong());
    linger();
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

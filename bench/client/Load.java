/** The benchmark's client. System properties choose and shape the workload. Any failure ends the process with 1. */
public final class Load {
  public static void main(String[] args) {
    Thread.setDefaultUncaughtExceptionHandler((thread, error) -> Harness.fail(error));
    try {
      switch (System.getProperty("workload")) {
        case "flow" -> new Flow().run();
        case "stompFlow" -> new StompFlow().run();
        case "habits" -> new Habits().run();
        case "roundTrip" -> RoundTrip.run();
        case "backlog" -> Backlog.run();
        case "largeMessage" -> LargeMessage.run();
        case "stalledSubscriber" -> StalledSubscriber.run();
        case "slowConsumers" -> SlowConsumers.run();
        case "start" -> start();
        default -> throw new IllegalArgumentException("Unknown workload");
      }
    } catch (Throwable error) {
      Harness.fail(error);
    }
    System.exit(0);
  }

  /** The first connection loads the client's classes, so that the timed one measures the broker. */
  private static void start() throws Exception {
    openSession().close();
    Harness.restartBroker();
    javax.jms.Connection connection = openSession();
    Harness.brokerIsBack();
    Thread.sleep(Harness.millis("warmUpSeconds") / 4);
    Harness.begin("idle");
    Thread.sleep(Harness.millis("measureSeconds") / 4);
    Harness.end(0, null);
    connection.close();
  }

  private static javax.jms.Connection openSession() throws Exception {
    javax.jms.Connection connection = Jms.connect();
    Jms.session(connection, false);
    return connection;
  }
}

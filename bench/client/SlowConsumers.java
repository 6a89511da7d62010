import java.util.concurrent.CountDownLatch;
import javax.jms.Connection;
import javax.jms.MessageListener;

/** Consumers that each prefetch a full window of a backlog while they are busy with its first message, and then drain it. */
final class SlowConsumers {
  private static final int SESSIONS_PER_CONNECTION = 10;

  static void run() throws Exception {
    int count = Harness.number("messages", 0);
    Backlog.fill(Jms.queue(0), count, Backlog.BATCH);

    Harness.begin("out");
    Ledger ledger = new Ledger(1);
    CountDownLatch busy = new CountDownLatch(1);
    Connection connection = null;
    for (int index = 0; index < Harness.number("consumers", 0); index++) {
      if (index % SESSIONS_PER_CONNECTION == 0) connection = Jms.connect();
      Jms.session(connection, false).createConsumer(Jms.queue(0)).setMessageListener(listener(ledger, busy));
    }
    Thread.sleep(Harness.millis("measureSeconds"));
    busy.countDown();
    Harness.await(ledger::count, count);
    Harness.end(count, null);
    Harness.linger();
  }

  private static MessageListener listener(Ledger ledger, CountDownLatch busy) {
    Ledger.Reader reader = ledger.new Reader();
    return message ->
        Harness.orFail(
            () -> {
              busy.await();
              reader.accept(message);
            });
  }
}

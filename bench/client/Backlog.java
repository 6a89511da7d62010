import javax.jms.Connection;
import javax.jms.Destination;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Session;

/** Persistent messages in with no consumer, then out with no producer. */
final class Backlog {
  static final int BATCH = 1000;

  static void run() throws Exception {
    int count = Harness.number("messages", 0);
    int batch = Boolean.getBoolean("oneTransaction") ? count : BATCH;
    int warmUp = Harness.number("warmUpMessages", 0);
    fill(Jms.SIDE_QUEUE, warmUp, BATCH);
    drain(Jms.SIDE_QUEUE, warmUp, BATCH, () -> {});

    Harness.begin("in");
    fill(Jms.queue(0), count, batch);
    Harness.end(count, null);

    if (Boolean.getBoolean("rollBack")) receiveAndRollBack(count);
    boolean restart = Boolean.getBoolean("restart");
    if (restart) Harness.restartBroker();
    Harness.begin("out");
    drain(Jms.queue(0), count, batch, restart ? Harness::brokerIsBack : () -> {});
    Harness.end(count, null);

    MessageConsumer surplus = Jms.session(Jms.connect(), false).createConsumer(Jms.queue(0));
    if (surplus.receive(300) != null) throw new IllegalStateException("Doubled: the queue is not empty");
  }

  private static void receiveAndRollBack(int count) throws Exception {
    Connection connection = Jms.connect();
    Session session = Jms.session(connection, true);
    MessageConsumer consumer = session.createConsumer(Jms.queue(0));
    Ledger.Reader reader = new Ledger(1).new Reader();
    Harness.begin("rolled back");
    for (int index = 0; index < count; index++) reader.accept(consumer.receive(120_000));
    session.rollback();
    connection.close();
    Harness.end(count, null);
  }

  static void fill(Destination destination, int count, int batch) throws Exception {
    Connection connection = Jms.connect();
    Session session = Jms.session(connection, true);
    MessageProducer producer = Jms.producer(session, destination, true);
    Bodies bodies = new Bodies();
    for (int sequence = 0; sequence < count; sequence++) {
      producer.send(bodies.write(session, 0, sequence, 0));
      if ((sequence + 1) % batch == 0) session.commit();
    }
    session.commit();
    connection.close();
  }

  static void drain(Destination destination, int count, int batch, Runnable onFirst) throws Exception {
    Connection connection = Jms.connect();
    Session session = Jms.session(connection, true);
    MessageConsumer consumer = session.createConsumer(destination);
    Ledger.Reader reader = new Ledger(1).new Reader();
    for (int index = 0; index < count; index++) {
      reader.accept(consumer.receive(120_000));
      if (index == 0) onFirst.run();
      if ((index + 1) % batch == 0) session.commit();
    }
    session.commit();
    connection.close();
  }
}

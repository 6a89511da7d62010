import javax.jms.Connection;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Session;

/** Two nodes, which learn of each other's consumers a moment late. */
final class Cluster {
  private static final int PROBES_IN_A_ROW = 10;
  private static final long PROBE_MILLIS = 200;
  private static final int MOST_PROBES = 1000;

  /** Until then, a message could stay on a node that has no consumer. With one broker it returns at once. */
  static void awaitConsumersKnown() throws Exception {
    if (Jms.FAR_PORT == Jms.PORT) return;
    awaitNewConsumer(Jms.connect(), Jms.connectFar());
    awaitNewConsumer(Jms.connectFar(), Jms.connect());
  }

  /** News of consumers comes in order, so a node that knows of this one knows of the earlier ones. */
  private static void awaitNewConsumer(Connection from, Connection to) throws Exception {
    Session session = Jms.session(from, false);
    MessageProducer producer = Jms.producer(session, Jms.SIDE_QUEUE, false);
    producer.setTimeToLive(PROBE_MILLIS);
    MessageConsumer consumer = Jms.session(to, false).createConsumer(Jms.SIDE_QUEUE);
    for (int probes = 0, inARow = 0; inARow < PROBES_IN_A_ROW; probes++) {
      if (probes == MOST_PROBES) throw new IllegalStateException("The cluster has not formed");
      producer.send(session.createMessage());
      inARow = consumer.receive(PROBE_MILLIS) == null ? 0 : inARow + 1;
    }
    from.close();
    to.close();
  }
}

import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Session;

/** One non-persistent request at a time, each answered by another connection. */
final class RoundTrip {
  private static volatile boolean sending = true;

  static void run() throws Exception {
    Session responder = Jms.session(Jms.connectFar(), false);
    MessageProducer answers = Jms.producer(responder, Jms.queue(1), false);
    Ledger.Reader requests = new Ledger(1).new Reader();
    Bodies bodies = new Bodies();
    responder
        .createConsumer(Jms.queue(0))
        .setMessageListener(
            message ->
                Harness.orFail(() -> answers.send(bodies.write(responder, 0, requests.accept(message).sequence(), 0))));

    if (Boolean.getBoolean("besideDurableSends")) Harness.background(RoundTrip::sendDurably);
    Ledger replies = new Ledger(1);
    Latencies latencies = new Latencies();
    Thread requester = Harness.background(() -> request(replies, latencies));
    Harness.await(replies::count, 1);
    Harness.measure(replies::count, latencies);
    sending = false;
    requester.join();
  }

  private static void request(Ledger replies, Latencies latencies) throws Exception {
    Session session = Jms.session(Jms.connect(), false);
    MessageProducer producer = Jms.producer(session, Jms.queue(0), false);
    MessageConsumer consumer = session.createConsumer(Jms.queue(1));
    Cluster.awaitConsumersKnown();
    Ledger.Reader reader = replies.new Reader();
    Bodies bodies = new Bodies();
    for (int sequence = 0; sending; sequence++) {
      Harness.waitOutPause();
      long startNanos = System.nanoTime();
      producer.send(bodies.write(session, 0, sequence, 0));
      reader.accept(consumer.receive(60_000));
      latencies.recordSince(startNanos);
    }
    if (consumer.receive(300) != null) throw new IllegalStateException("Doubled: a reply came without a request");
  }

  /** Keeps a sync in flight, to show whether the disk holds up clients that do not need it. */
  private static void sendDurably() throws Exception {
    Session session = Jms.session(Jms.connect(), false);
    MessageProducer producer = Jms.producer(session, Jms.SIDE_QUEUE, true);
    Bodies bodies = new Bodies();
    for (int sequence = 0; sending; sequence++) {
      Harness.waitOutPause();
      producer.send(bodies.write(session, 0, sequence, 0));
    }
  }
}

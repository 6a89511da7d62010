import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import javax.jms.Connection;
import javax.jms.Destination;
import javax.jms.Message;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Session;
import javax.jms.TemporaryQueue;
import javax.jms.XAConnection;
import javax.jms.XASession;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.hornetq.core.transaction.impl.XidImpl;

/** Applications that set something up for each message. The settings are described in scenario.ts. */
final class Habits {
  private static final int IN_FLIGHT = 10;
  private static final long PAUSE_NANOS = 200_000;
  private static final long RECEIVE_MILLIS = 500;
  private static final Destination QUEUE = Jms.queue(0);

  private interface Sender {
    void send(int sequence) throws Exception;
  }

  /** Returns null if nothing came in time. */
  private interface Receiver {
    Message receive() throws Exception;
  }

  private final String each = System.getProperty("each");
  private final int pairs = Harness.number("pairs", 1);
  private final Ledger ledger = new Ledger(pairs);
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong branches = new AtomicLong();
  private volatile boolean sending = true;

  void run() throws Exception {
    List<Thread> threads = new ArrayList<>();
    for (int id = 0; id < pairs; id++) {
      Receiver receiver = receiver();
      Harness.background(() -> consume(receiver));
      Sender sender = sender(id);
      threads.add(Harness.background(() -> produce(sender)));
    }
    Harness.await(ledger::count, 1);
    Harness.measure(ledger::count, null);
    sending = false;
    Harness.drain(threads, ledger::count, sent::get);
  }

  private void produce(Sender sender) throws Exception {
    for (int sequence = 0; sending; sequence++) {
      Harness.waitOutPause();
      while (sending && sent.get() - ledger.count() > IN_FLIGHT * pairs) LockSupport.parkNanos(PAUSE_NANOS);
      sender.send(sequence);
      sent.incrementAndGet();
    }
  }

  private void consume(Receiver receiver) throws Exception {
    Ledger.Reader reader = ledger.new Reader();
    for (; ; ) {
      Message message = receiver.receive();
      Harness.waitOutPause();
      if (message != null) reader.accept(message);
    }
  }

  private Sender sender(int id) throws Exception {
    Bodies bodies = new Bodies();
    if (each.equals("connection")) {
      return sequence -> {
        try (Connection connection = Jms.connect()) {
          Session session = Jms.session(connection, false);
          Jms.producer(session, QUEUE, true).send(bodies.write(session, id, sequence, 0));
        }
      };
    }
    Session session = each.equals("branch") ? xaSession() : Jms.session(Jms.connect(), false);
    MessageProducer producer = Jms.producer(session, QUEUE, !each.equals("replyQueue"));
    return switch (each) {
      case "branch" -> sequence -> inBranch(session, () -> {
        producer.send(bodies.write(session, id, sequence, 0));
        return null;
      });
      case "replyQueue" -> sequence -> request(session, producer, bodies.write(session, id, sequence, 0));
      default -> sequence -> producer.send(bodies.write(session, id, sequence, 0));
    };
  }

  private Receiver receiver() throws Exception {
    Connection connection = Jms.connect();
    if (each.equals("consumer")) {
      return () -> {
        try (Session session = Jms.session(connection, false)) {
          return session.createConsumer(QUEUE).receive(RECEIVE_MILLIS);
        }
      };
    }
    Session session = each.equals("branch") ? xaSession() : Jms.session(connection, false);
    MessageConsumer consumer = session.createConsumer(QUEUE);
    if (each.equals("branch")) return () -> inBranch(session, () -> consumer.receive(RECEIVE_MILLIS));
    MessageProducer replies = Jms.producer(session, null, false);
    return () -> {
      Message message = consumer.receive();
      if (message.getJMSReplyTo() != null) replies.send(message.getJMSReplyTo(), session.createMessage());
      return message;
    };
  }

  private static void request(Session session, MessageProducer producer, Message request) throws Exception {
    TemporaryQueue replyQueue = session.createTemporaryQueue();
    try (MessageConsumer consumer = session.createConsumer(replyQueue)) {
      request.setJMSReplyTo(replyQueue);
      producer.send(request);
      if (consumer.receive(60_000) == null) throw new IllegalStateException("Lost: a reply never came");
    }
    replyQueue.delete();
  }

  private static Session xaSession() throws Exception {
    XAConnection connection = Jms.FACTORY.createXAConnection("bench", "bench");
    connection.setExceptionListener(Harness::fail);
    connection.start();
    return connection.createXASession();
  }

  /** Commits in two phases, as a transaction manager does when a database takes part too. */
  private Message inBranch(Session session, Receiver work) throws Exception {
    XAResource resource = ((XASession) session).getXAResource();
    Xid xid = new XidImpl(new byte[] {1}, 1, ByteBuffer.allocate(8).putLong(branches.incrementAndGet()).array());
    resource.start(xid, XAResource.TMNOFLAGS);
    Message message = work.receive();
    resource.end(xid, XAResource.TMSUCCESS);
    if (resource.prepare(xid) == XAResource.XA_OK) resource.commit(xid, false);
    return message;
  }
}

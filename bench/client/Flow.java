import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import javax.jms.Connection;
import javax.jms.Destination;
import javax.jms.Message;
import javax.jms.MessageProducer;
import javax.jms.Session;

/** Producers and consumers in a steady state. The settings are described in scenario.ts. */
final class Flow {
  private static final long PAUSE_NANOS = 500_000;
  /** A session remembers its credit for this many. With more, every send waits for a grant. */
  private static final int ADDRESSES_PER_SESSION = 1000;

  private final int producers = Harness.number("producers", 1);
  private final int consumers = Harness.number("consumers", 1);
  private final int connections = Harness.number("connections", consumers);
  private final int queues = Harness.number("queues", 1);
  private final int batch = Harness.number("batch", 0);
  private final int perSecond = Harness.number("perSecond", 0);
  private final int depth = Harness.number("depth", 0);
  private final int inFlight = Harness.number("inFlight", 0);
  private final boolean persistent = Boolean.getBoolean("persistent");
  private final boolean topic = Boolean.getBoolean("topic");
  private final boolean selectors = Boolean.getBoolean("selectors");
  private final boolean groups = Boolean.getBoolean("groups");
  private final boolean scattered = Boolean.getBoolean("scattered");
  private final boolean eachGetsAll = topic && !selectors;

  private final Latencies latencies = perSecond > 0 ? new Latencies() : null;
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong received = new AtomicLong();
  private final Map<Integer, Integer> groupOwners = new ConcurrentHashMap<>();
  private volatile boolean sending = true;

  void run() throws Exception {
    int pinned = Harness.number("pinned", 0);
    Backlog.fill(Jms.SIDE_QUEUE, pinned, Backlog.BATCH);
    park();
    subscribe();
    Cluster.awaitConsumersKnown();
    List<Thread> threads = new ArrayList<>();
    for (int index = 0; index < producers; index++) threads.add(startProducer(index));
    Harness.await(sent::get, depth + 1);

    Harness.measure(received::get, latencies);

    sending = false;
    Harness.drain(threads, received::get, () -> sent.get() * (eachGetsAll ? consumers : 1));
    if (pinned > 0) Backlog.drain(Jms.SIDE_QUEUE, pinned, Backlog.BATCH, () -> {});
  }

  /** Messages that the broker must keep in mind while the traffic passes, and that nobody receives. */
  private void park() throws Exception {
    int scheduled = Harness.number("scheduled", 0);
    int count = scheduled + Harness.number("expiring", 0);
    long tomorrow = System.currentTimeMillis() + 86_400_000;
    Connection connection = Jms.connect();
    Session session = Jms.session(connection, true);
    MessageProducer producer = Jms.producer(session, scheduled > 0 ? Jms.queue(0) : Jms.SIDE_QUEUE, true);
    // The last of them expires halfway through the first turn.
    if (scheduled == 0) producer.setTimeToLive(Harness.millis("warmUpSeconds") + Harness.millis("measureSeconds") / 2);
    Bodies bodies = new Bodies();
    for (int sequence = 0; sequence < count; sequence++) {
      Message message = bodies.write(session, -1, sequence, 0);
      if (scheduled > 0) message.setLongProperty("_HQ_SCHED_DELIVERY", tomorrow + sequence * 7919L % count);
      producer.send(message);
      if ((sequence + 1) % Backlog.BATCH == 0) session.commit();
    }
    session.commit();
    connection.close();
  }

  private Destination destination(int index) {
    return topic ? Jms.TOPIC : Jms.queue(index % queues);
  }

  private int keyOf(int sequence) {
    return scattered ? new SplittableRandom(sequence).nextInt(consumers) : sequence % consumers;
  }

  private boolean claims(int group, int consumer) {
    return groupOwners.computeIfAbsent(group, unowned -> consumer) == consumer;
  }

  private void subscribe() throws Exception {
    Session[] sessions = new Session[Math.min(connections, consumers)];
    for (int index = 0; index < sessions.length; index++) sessions[index] = Jms.session(Jms.connectFar(), batch > 0);
    Ledger shared = new Ledger(producers);
    for (int index = 0; index < consumers; index++) {
      int key = index;
      Session session = sessions[index % sessions.length];
      Ledger.Reader reader = (eachGetsAll ? new Ledger(producers) : shared).new Reader();
      session
          .createConsumer(destination(index), selectors ? "key = " + key : null)
          .setMessageListener(message -> Harness.orFail(() -> receive(session, reader.accept(message), key)));
    }
  }

  private void receive(Session session, Bodies.Stamp stamp, int key) throws Exception {
    if (latencies != null) latencies.recordSince(stamp.dueNanos());
    if (selectors && keyOf(stamp.sequence()) != key) throw new IllegalStateException("Misrouted: " + stamp);
    if (groups && !claims(keyOf(stamp.sequence()), key)) throw new IllegalStateException("Left its group: " + stamp);
    if (batch > 0 && (stamp.sequence() + 1) % batch == 0) session.commit();
    Harness.waitOutPause();
    long count = received.incrementAndGet();
    while (depth > 0 && sending && sent.get() - count < depth) LockSupport.parkNanos(PAUSE_NANOS);
  }

  private Thread startProducer(int id) throws Exception {
    Connection connection = Jms.connect();
    Session[] sessions = new Session[(queues - 1) / ADDRESSES_PER_SESSION + 1];
    for (int index = 0; index < sessions.length; index++) sessions[index] = Jms.session(connection, batch > 0);
    MessageProducer[] targets = new MessageProducer[queues];
    for (int index = 0; index < queues; index++) {
      targets[index] = Jms.producer(sessions[index / ADDRESSES_PER_SESSION], destination(index), persistent);
    }
    return Harness.background(() -> produce(id, sessions, targets));
  }

  private void produce(int id, Session[] sessions, MessageProducer[] targets) throws Exception {
    Bodies bodies = new Bodies();
    long startNanos = System.nanoTime();
    for (int sequence = 0; sending || (batch > 0 && sequence % batch != 0); sequence++) {
      startNanos += Harness.waitOutPause();
      // Latency counts from when a message was due, so a stall is charged for every message that it held up.
      long dueNanos = perSecond > 0 ? startNanos + sequence * 1_000_000_000L / perSecond : 0;
      while (perSecond > 0 && System.nanoTime() - dueNanos < 0) LockSupport.parkNanos(dueNanos - System.nanoTime());
      while (inFlight > 0 && sending && sent.get() - received.get() > depth + inFlight) {
        LockSupport.parkNanos(PAUSE_NANOS);
      }
      Session session = sessions[sequence % queues / ADDRESSES_PER_SESSION];
      Message message = bodies.write(session, id, sequence, dueNanos);
      if (selectors) message.setIntProperty("key", keyOf(sequence));
      if (groups) message.setStringProperty("JMSXGroupID", "group" + keyOf(sequence));
      targets[sequence % queues].send(message);
      sent.incrementAndGet();
      if (batch > 0 && (sequence + 1) % batch == 0) session.commit();
    }
  }
}

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotEquals;
import static org.junit.Assert.assertNotNull;
import static org.junit.Assert.assertThrows;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.jms.*;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.jms.client.HornetQConnectionFactory;
import org.hornetq.jms.client.HornetQDestination;
import org.junit.After;
import org.junit.Rule;
import org.junit.function.ThrowingRunnable;
import org.junit.rules.Timeout;
import rig.Clients;
import rig.Server;

/**
 * Fresh destinations and connections for one test, closed after it. Sends and acknowledgements block, so that
 * receiveNoWait can show that a queue is empty without any sleep. A name's prefix selects its address settings.
 */
public abstract class BrokerTest {
  /** Only ends a wait that would otherwise hang. */
  protected static final long PATIENCE = 20_000;

  protected static final int AUTO = Session.AUTO_ACKNOWLEDGE;
  protected static final int CLIENT = Session.CLIENT_ACKNOWLEDGE;
  protected static final int TRANSACTED = Session.SESSION_TRANSACTED;

  private static final AtomicInteger names = new AtomicInteger();
  private final Deque<AutoCloseable> opened = new ConcurrentLinkedDeque<>();

  @Rule public final Timeout timeout = Timeout.seconds(90);

  protected interface Check {
    void run() throws Exception;
  }

  protected interface Edit<T> {
    void apply(T value) throws Exception;
  }

  @After
  public void closeAll() {
    for (AutoCloseable each; (each = opened.pollLast()) != null; ) {
      try {
        each.close();
      } catch (Exception e) {
        // Many tests break their connections on purpose.
      }
    }
  }

  protected void closeLater(AutoCloseable closeable) {
    opened.add(closeable);
  }

  protected static String unique(String prefix) {
    return prefix + ".n" + names.incrementAndGet();
  }

  // The core API

  protected ServerLocator locator(int port) {
    ServerLocator locator = Clients.locator(port);
    locator.setBlockOnNonDurableSend(true);
    locator.setBlockOnAcknowledge(true);
    locator.setAckBatchSize(0);
    closeLater(locator::close);
    return locator;
  }

  protected ClientSessionFactory sessions(Edit<ServerLocator> settings) throws Exception {
    ServerLocator locator = locator(Server.port());
    settings.apply(locator);
    return locator.createSessionFactory();
  }

  protected ClientSession started(ClientSession session) throws Exception {
    closeLater(session::close);
    session.start();
    return session;
  }

  /** A started session that commits sends and acknowledgements by itself. */
  protected ClientSession core(Edit<ServerLocator> settings) throws Exception {
    return started(sessions(settings).createSession(true, true, 0));
  }

  protected ClientSession core() throws Exception {
    return core(locator -> {});
  }

  protected void withCore(Edit<ClientSession> work) throws Exception {
    ServerLocator locator = locator(Server.port());
    ClientSession session = locator.createSessionFactory().createSession(true, true, 0);
    try {
      work.apply(session);
    } finally {
      session.close();
      locator.close();
    }
  }

  /** A durable queue on an address of the same name. */
  protected String coreQueue(String prefix) throws Exception {
    return bind(null, unique(prefix), null);
  }

  protected String bind(String address, String name, String filter) throws Exception {
    withCore(session -> session.createQueue(address == null ? name : address, name, filter, true));
    return name;
  }

  protected static ClientMessage message(ClientSession session, String text) {
    ClientMessage message = session.createMessage(org.hornetq.api.core.Message.TEXT_TYPE, true);
    message.getBodyBuffer().writeNullableSimpleString(new SimpleString(text));
    return message;
  }

  protected static String text(ClientMessage message) {
    assertNotNull("no message came", message);
    return message.getBodyBuffer().readNullableSimpleString().toString();
  }

  protected static void send(ClientSession session, String address, String text, Edit<ClientMessage> edit)
      throws Exception {
    ClientMessage message = message(session, text);
    edit.apply(message);
    ClientProducer producer = session.createProducer(address);
    producer.send(message);
    producer.close();
  }

  protected static void send(ClientSession session, String address, String... texts) throws Exception {
    for (String text : texts) send(session, address, text, message -> {});
  }

  protected static ClientMessage next(ClientConsumer consumer) throws Exception {
    ClientMessage message = consumer.receive(PATIENCE);
    assertNotNull("no message came", message);
    return message;
  }

  protected static List<String> drain(ClientConsumer consumer) throws Exception {
    List<String> texts = new ArrayList<>();
    for (ClientMessage message; (message = consumer.receiveImmediate()) != null; message.acknowledge()) {
      texts.add(text(message));
    }
    return texts;
  }

  /** Empties the queue, which must hold exactly these messages in this order. */
  protected void assertHolds(String queue, String... texts) throws Exception {
    withCore(session -> {
      session.start();
      assertReceives(session.createConsumer(queue), texts);
    });
  }

  protected static void assertReceives(ClientConsumer consumer, String... texts) throws Exception {
    List<String> received = new ArrayList<>();
    for (ClientMessage message; received.size() < texts.length && (message = consumer.receive(PATIENCE)) != null; ) {
      received.add(text(message));
      message.acknowledge();
    }
    received.addAll(drain(consumer));
    assertEquals(List.of(texts), received);
  }

  protected void assertCount(String queue, long count) throws Exception {
    withCore(s -> eventually(() -> assertEquals(count, s.queueQuery(new SimpleString(queue)).getMessageCount())));
  }

  protected void assertExists(String queue, boolean exists) throws Exception {
    withCore(s -> eventually(() -> assertEquals(exists, s.queueQuery(new SimpleString(queue)).isExists())));
  }

  protected static void assertCode(int code, ThrowingRunnable action) {
    HornetQException error = assertThrows(HornetQException.class, action);
    assertEquals(error.toString(), code, Clients.code(error));
  }

  // JMS

  protected HornetQConnectionFactory factory(int port) {
    HornetQConnectionFactory factory = Clients.factory(port);
    factory.setBlockOnNonDurableSend(true);
    factory.setBlockOnAcknowledge(true);
    closeLater(factory::close);
    return factory;
  }

  protected Connection connect(int port, Edit<HornetQConnectionFactory> settings) throws Exception {
    HornetQConnectionFactory factory = factory(port);
    settings.apply(factory);
    Connection connection = factory.createConnection();
    closeLater(connection::close);
    return connection;
  }

  /** Not yet started. */
  protected Connection connect() throws Exception {
    return connect(Server.port(), factory -> {});
  }

  protected Connection connectAs(String clientId) throws Exception {
    Connection connection = connect();
    connection.setClientID(clientId);
    return connection;
  }

  protected static Session session(Connection connection, int mode) throws JMSException {
    connection.start();
    return connection.createSession(mode == TRANSACTED, mode);
  }

  protected Session session(int mode, Edit<HornetQConnectionFactory> settings) throws Exception {
    return session(connect(Server.port(), settings), mode);
  }

  protected Session session(int mode) throws Exception {
    return session(connect(), mode);
  }

  protected Queue queue(String prefix) throws Exception {
    return HornetQJMSClient.createQueue(coreQueue("jms.queue." + prefix).substring("jms.queue.".length()));
  }

  protected Queue queue() throws Exception {
    return queue("plain");
  }

  protected Topic topic(String prefix) throws Exception {
    String name = unique(prefix);
    bind(null, "jms.topic." + name, "__HQX=-1");
    return HornetQJMSClient.createTopic(name);
  }

  protected static String address(Destination destination) {
    return ((HornetQDestination) destination).getAddress();
  }

  protected static void send(Session session, Destination to, String text, Edit<Message> edit) throws Exception {
    Message message = session.createTextMessage(text);
    edit.apply(message);
    MessageProducer producer = session.createProducer(to);
    producer.send(message, message.getJMSDeliveryMode(), message.getJMSPriority(), 0);
    producer.close();
  }

  protected static void send(Session session, Destination to, String... texts) throws Exception {
    MessageProducer producer = session.createProducer(to);
    for (String text : texts) producer.send(session.createTextMessage(text));
    producer.close();
  }

  protected void send(Destination to, String... texts) throws Exception {
    Connection connection = connect();
    send(session(connection, AUTO), to, texts);
    connection.close();
  }

  protected static String text(Message message) throws JMSException {
    assertNotNull("no message came", message);
    return ((TextMessage) message).getText();
  }

  protected static Message next(MessageConsumer consumer) throws JMSException {
    Message message = consumer.receive(PATIENCE);
    assertNotNull("no message came", message);
    return message;
  }

  protected static List<String> drain(MessageConsumer consumer) throws JMSException {
    List<String> texts = new ArrayList<>();
    for (Message message; (message = consumer.receiveNoWait()) != null; ) texts.add(text(message));
    return texts;
  }

  protected static void assertReceives(MessageConsumer consumer, String... texts) throws JMSException {
    List<String> received = new ArrayList<>();
    for (Message message; received.size() < texts.length && (message = consumer.receive(PATIENCE)) != null; ) {
      received.add(text(message));
    }
    received.addAll(drain(consumer));
    assertEquals(List.of(texts), received);
  }

  protected static Message assertDelivery(MessageConsumer consumer, String text, int count) throws JMSException {
    Message message = next(consumer);
    assertEquals(text + " #" + count, text(message) + " #" + message.getIntProperty("JMSXDeliveryCount"));
    assertEquals(count > 1, message.getJMSRedelivered());
    return message;
  }

  protected void assertHolds(Queue queue, String... texts) throws Exception {
    assertHolds(address(queue), texts);
  }

  protected static List<String> browse(QueueBrowser browser) throws JMSException {
    List<String> texts = new ArrayList<>();
    for (Object message : Collections.list((java.util.Enumeration<?>) browser.getEnumeration())) {
      texts.add(text((Message) message));
    }
    return texts;
  }

  // Values and waiting

  protected static String[] numbers(int from, int to) {
    return IntStream.range(from, to).mapToObj(String::valueOf).toArray(String[]::new);
  }

  protected static byte[] noise(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }

  protected static <T> T await(BlockingQueue<T> events) throws InterruptedException {
    T event = events.poll(PATIENCE, TimeUnit.MILLISECONDS);
    assertNotNull("nothing happened", event);
    return event;
  }

  protected static void eventually(Check check) throws Exception {
    for (long deadline = System.currentTimeMillis() + PATIENCE; ; Thread.sleep(20)) {
      try {
        check.run();
        return;
      } catch (AssertionError | Exception e) {
        if (System.currentTimeMillis() > deadline) throw e;
      }
    }
  }

  /** Makes the call in a thread of its own, and returns when that waits or has ended. */
  protected static <T> Future<T> onceWaiting(Callable<T> call) throws Exception {
    FutureTask<T> task = new FutureTask<>(call);
    Thread thread = new Thread(task);
    thread.start();
    eventually(() -> assertNotEquals(Thread.State.RUNNABLE, thread.getState()));
    return task;
  }

  protected static void waitUntil(long time) throws InterruptedException {
    while (System.currentTimeMillis() <= time) Thread.sleep(10);
  }
}

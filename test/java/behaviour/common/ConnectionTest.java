import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.hornetq.jms.client.HornetQConnectionFactory;
import org.junit.Test;
import rig.Differs;
import rig.OursOnly;
import rig.Since;

public class ConnectionTest extends BrokerTest {
  /** Earlier clients wait for credit even with a producer window of -1, so they cannot send on a broken wire. */
  private static final String SENDS_WITHOUT_CREDIT = "2.2.10";

  private static final Edit<HornetQConnectionFactory> REATTACHING = factory -> {
    factory.setConfirmationWindowSize(4096);
    factory.setReconnectAttempts(-1);
    factory.setRetryInterval(20);
  };

  private Wire wire() throws Exception {
    Wire wire = new Wire();
    closeLater(wire);
    return wire;
  }

  private static Edit<HornetQConnectionFactory> ttl(long ttl) {
    return factory -> {
      factory.setConnectionTTL(ttl);
      factory.setClientFailureCheckPeriod(ttl / 10);
      factory.setCallTimeout(ttl);
    };
  }

  @Test
  public void pingsKeepAnIdleConnectionAlive() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO, ttl(3000));
    MessageConsumer consumer = session.createConsumer(queue);
    send(session, queue, "m", m -> m.setLongProperty("_HQ_SCHED_DELIVERY", System.currentTimeMillis() + 6000));
    assertReceives(consumer, "m");
  }

  @Test
  public void aSilentClientLosesAllItHeld() throws Exception {
    Queue queue = queue();
    String clientId = unique("client");
    send(queue, "held");
    Wire wire = wire();
    Connection connection = connect(wire.port(), ttl(3000));
    connection.setClientID(clientId);
    Session session = session(connection, TRANSACTED);
    TemporaryQueue temporary = session.createTemporaryQueue();
    next(session.createConsumer(queue));
    send(session, queue, "uncommitted");
    wire.silence();
    MessageConsumer heir = session(AUTO).createConsumer(queue);
    assertDelivery(heir, "held", 2);
    assertReceives(heir);
    assertExists(address(temporary), false);
    eventually(() -> connectAs(clientId));
    wire.close();
  }

  @Test
  @Differs("keeps the session until the connection's TTL runs out")
  public void aClosedSocketFreesMessagesAtOnce() throws Exception {
    Queue queue = queue();
    send(queue, "held");
    Wire wire = wire();
    next(session(connect(wire.port(), factory -> {}), CLIENT).createConsumer(queue));
    wire.close();
    assertDelivery(session(AUTO).createConsumer(queue), "held", 2);
  }

  @Test
  public void reattachingResendsLostDeliveries() throws Exception {
    Queue queue = queue();
    Wire wire = wire();
    Session session = session(connect(wire.port(), REATTACHING), TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    TemporaryQueue temporary = session.createTemporaryQueue();
    send(queue, "before");
    assertDelivery(consumer, "before", 1);
    send(session, temporary, "in the transaction");
    wire.losesReplies = true;
    send(queue, numbers(0, 50));
    wire.cut();
    for (String text : numbers(0, 50)) assertDelivery(consumer, text, 1);
    session.commit();
    assertReceives(consumer);
    assertCount(address(queue), 0);
    assertReceives(session.createConsumer(temporary), "in the transaction");
  }

  @Test
  @Since(SENDS_WITHOUT_CREDIT)
  public void reattachingResendsLostSendsAndDoublesNone() throws Exception {
    Queue queue = queue();
    Wire wire = wire();
    Session session = session(connect(wire.port(), factory -> {
      REATTACHING.apply(factory);
      factory.setBlockOnDurableSend(false);
      factory.setProducerWindowSize(-1);
    }), AUTO);
    MessageProducer producer = session.createProducer(queue);
    wire.losesReplies = true;
    for (String text : numbers(0, 30)) producer.send(session.createTextMessage(text));
    assertCount(address(queue), 30);
    wire.losesRequests = true;
    for (String text : numbers(30, 60)) producer.send(session.createTextMessage(text));
    wire.cut();
    assertHolds(queue, numbers(0, 60));
  }

  @Test
  public void aBlockedSendGetsItsReplyAfterReattaching() throws Exception {
    Queue queue = queue();
    Wire wire = wire();
    Session session = session(connect(wire.port(), REATTACHING), AUTO);
    MessageProducer producer = session.createProducer(queue);
    producer.send(session.createTextMessage("a"));
    wire.losesReplies = true;
    FutureTask<Void> sending = new FutureTask<>(() -> {
      producer.send(session.createTextMessage("b"));
      return null;
    });
    new Thread(sending).start();
    assertCount(address(queue), 2);
    wire.cut();
    sending.get();
    assertHolds(queue, "a", "b");
  }

  @Test
  @OursOnly("HornetQ now and then repeats a delivery here")
  public void manyCutsUnderTrafficLoseAndDoubleNothing() throws Exception {
    Queue queue = queue();
    Wire wire = wire();
    Connection connection = connect(wire.port(), factory -> {
      REATTACHING.apply(factory);
      factory.setBlockOnAcknowledge(false);
      factory.setConsumerWindowSize(8000);
    });
    BlockingQueue<JMSException> failovers = new LinkedBlockingQueue<>();
    connection.setExceptionListener(failovers::add);
    send(queue, numbers(0, 300));
    MessageConsumer consumer = session(connection, AUTO).createConsumer(queue);
    for (int n = 0; n < 300; n++) {
      assertDelivery(consumer, String.valueOf(n), 1);
      if (n % 50 != 25) continue;
      failovers.clear();
      wire.cut();
      await(failovers);
      // This call waits for the reattachment to finish.
      connection.createSession(false, AUTO).close();
    }
    assertReceives(consumer);
    assertCount(address(queue), 0);
  }

  private ClientSessionFactory pingingFactory(Wire wire) throws Exception {
    ServerLocator locator = locator(wire.port());
    locator.setConfirmationWindowSize(4096);
    locator.setReconnectAttempts(-1);
    locator.setRetryInterval(20);
    locator.setClientFailureCheckPeriod(200);
    locator.setProducerWindowSize(-1);
    locator.setBlockOnDurableSend(false);
    return locator.createSessionFactory();
  }

  private String temporaryQueueOf(ClientSession session) throws Exception {
    String queue = unique("q");
    session.createTemporaryQueue(queue, queue);
    return queue;
  }

  /** Has the broker end the session, and waits until the client has made its consumer again. */
  private void forceRebuild(Wire wire, String temporaryQueue, String consumedQueue) throws Exception {
    wire.garble();
    assertExists(temporaryQueue, false);
    SimpleString consumed = new SimpleString(consumedQueue);
    eventually(() -> withCore(other -> assertEquals(1, other.queueQuery(consumed).getConsumerCount())));
  }

  @Test
  @OursOnly("HornetQ reads on after a malformed frame")
  @Since(SENDS_WITHOUT_CREDIT)
  public void aSessionThatIsStartedAfterItWasRebuiltDoublesNoSend() throws Exception {
    String queue = coreQueue("q"), idle = coreQueue("idle");
    Wire wire = wire();
    ClientSessionFactory factory = pingingFactory(wire);
    ClientSession session = factory.createSession(true, true, 0);
    session.createConsumer(idle);
    forceRebuild(wire, temporaryQueueOf(session), idle);
    factory.createSession().close();

    session.start();
    wire.losesReplies = true;
    send(session, queue, "a");
    assertCount(queue, 1);
    wire.cut();
    // Its reply comes after all that the client sends again.
    assertEquals(1, session.queueQuery(new SimpleString(queue)).getMessageCount());
  }

  @Test
  @OursOnly("HornetQ reads on after a malformed frame")
  @Since(SENDS_WITHOUT_CREDIT)
  public void aRebuildThatPausesBeforeItsStartLosesNoSend() throws Exception {
    String queue = coreQueue("q"), idle = coreQueue("idle");
    Wire wire = wire();
    ClientSessionFactory factory = pingingFactory(wire);
    ClientSession session = factory.createSession(true, true, 0);
    ClientConsumer consumer = session.createConsumer(idle);
    session.start();
    String temporaryQueue = temporaryQueueOf(session);
    // As some of the client's own calls do, for up to 10 s.
    synchronized (consumer) {
      forceRebuild(wire, temporaryQueue, idle);
      int afterSeveralPings = wire.requests.get() + 5;
      eventually(() -> assertTrue(wire.requests.get() >= afterSeveralPings));
    }
    // This call waits for the rebuild to finish.
    factory.createSession().close();

    wire.losesRequests = true;
    send(session, queue, "a");
    wire.cut();
    assertEquals(1, session.queueQuery(new SimpleString(queue)).getMessageCount());
  }

  /** Sends "a" and "b" in one transaction, with a reconnection between them that outlasts the call timeout. */
  private Session sendAcrossATimeout(Queue queue, int confirmationWindow) throws Exception {
    Wire wire = wire();
    Connection connection = connect(wire.port(), factory -> {
      REATTACHING.apply(factory);
      factory.setConfirmationWindowSize(confirmationWindow);
      factory.setCallTimeout(3000);
    });
    BlockingQueue<JMSException> failovers = new LinkedBlockingQueue<>();
    connection.setExceptionListener(failovers::add);
    Session session = session(connection, TRANSACTED);
    MessageProducer producer = session.createProducer(queue);
    producer.send(session.createTextMessage("first"));
    session.commit();
    wire.losesRequests = true;
    int beforeTheSend = wire.requests.get();
    producer.send(session.createTextMessage("a"));
    eventually(() -> assertTrue(wire.requests.get() > beforeTheSend));
    wire.cutAndHold();
    await(failovers);
    producer.send(session.createTextMessage("b"));
    failovers.clear();
    wire.release();
    await(failovers);
    return session;
  }

  @Test
  @Differs("commits without the send that the cut lost")
  public void aClientThatGaveUpOnItsReattachmentLosesNoSend() throws Exception {
    Queue queue = queue();
    sendAcrossATimeout(queue, 4096).commit();
    assertHolds(queue, "first", "a", "b");
  }

  @Test
  @Differs("ignores the sessions of the client from then on")
  public void aClientWithoutAWindowThatGaveUpReconnectsAgain() throws Exception {
    Queue queue = queue();
    Session session = sendAcrossATimeout(queue, -1);
    assertThrows(TransactionRolledBackException.class, session::commit);
    send(session, queue, "next");
    session.commit();
    assertHolds(queue, "first", "next");
  }

  @Test
  public void withoutAWindowTheClientReconnectsAndItsTransactionIsLost() throws Exception {
    Queue queue = queue();
    Wire wire = wire();
    Connection connection = connect(wire.port(), factory -> {
      factory.setReconnectAttempts(-1);
      factory.setRetryInterval(20);
    });
    BlockingQueue<JMSException> failovers = new LinkedBlockingQueue<>();
    connection.setExceptionListener(failovers::add);
    Session session = session(connection, TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    send(queue, "m");
    next(consumer);
    wire.cut();
    await(failovers);
    connection.createSession(false, AUTO).close();
    assertThrows(TransactionRolledBackException.class, session::commit);
    assertEquals("m", text(next(consumer)));
    session.commit();
    assertCount(address(queue), 0);
  }

  @Test
  public void oneConnectionCarriesManySessions() throws Exception {
    Topic topic = topic("plain");
    Connection connection = connect();
    List<MessageConsumer> consumers = new ArrayList<>();
    for (int n = 0; n < 100; n++) consumers.add(session(connection, AUTO).createConsumer(topic));
    send(topic, "m");
    for (MessageConsumer consumer : consumers) assertReceives(consumer, "m");
  }

  @Test
  public void aReconnectedSubscriberOutlivesItsOldConnection() throws Exception {
    Topic topic = topic("plain");
    Wire wire = wire();
    Connection connection = connect(wire.port(), factory -> {
      ttl(3000).apply(factory);
      factory.setReconnectAttempts(-1);
    });
    Session session = session(connection, AUTO);
    MessageConsumer subscriber = session.createConsumer(topic);
    // The client does not make this one again, so its end marks the end of the old connection.
    ClientSession witness = locatorWithTtl(wire.port(), 4000).createSessionFactory().createSession();
    String witnessQueue = unique("q");
    witness.createTemporaryQueue(witnessQueue, witnessQueue);
    wire.cutUnnoticed();
    assertExists(witnessQueue, false);
    send(topic, "m");
    assertReceives(subscriber, "m");
  }

  private ServerLocator locatorWithTtl(int port, long ttl) {
    ServerLocator locator = locator(port);
    locator.setConnectionTTL(ttl);
    locator.setClientFailureCheckPeriod(ttl / 10);
    return locator;
  }

  @Test
  public void aLargeMessageContinuesAfterReattaching() throws Exception {
    Queue queue = queue();
    LargeMessageTest.sendBytes(session(AUTO), queue, noise(2_000_000));
    Wire wire = wire();
    Session session = session(connect(wire.port(), factory -> {
      REATTACHING.apply(factory);
      factory.setConsumerWindowSize(200_000);
    }), CLIENT);
    Message message = next(session.createConsumer(queue));
    wire.cut();
    LargeMessageTest.assertBody(noise(2_000_000), message);
  }
}

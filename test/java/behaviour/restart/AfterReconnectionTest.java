import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNull;

import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.junit.Before;
import org.junit.Test;

/** A session that was idle during an outage has lost nothing, and works on as before. */
public class AfterReconnectionTest extends BrokerTest {
  private Wire wire;
  private Connection connection;

  @Before
  public void connectThroughWire() throws Exception {
    closeLater(wire = new Wire());
    connection = connect(wire.port(), factory -> factory.setReconnectAttempts(-1));
  }

  @Test
  public void aListenerWithASelectorCommitsAfterTwoOutages() throws Exception {
    Queue queue = queue();
    Session session = session(connection, TRANSACTED);
    BlockingQueue<String> outcomes = new LinkedBlockingQueue<>();
    session.createConsumer(queue, "colour IS NULL").setMessageListener(message -> {
      try {
        session.commit();
        outcomes.add("committed");
      } catch (JMSException e) {
        outcomes.add(e.toString());
      }
    });
    for (int n = 0; n < 2; n++) {
      reconnect(session, queue);
      // Waits until the connection's own session is rebuilt too: an outage during that hangs the client.
      connection.createSession(false, Session.AUTO_ACKNOWLEDGE).close();
      // Waits for the listener's thread.
      connection.stop();
      connection.start();
    }
    send(queue, "a");
    assertEquals("committed", await(outcomes));
  }

  @Test
  public void anAcknowledgementStillCoversTheMessagesBeforeIt() throws Exception {
    String queue = coreQueue("q");
    ServerLocator locator = locator(wire.port());
    locator.setReconnectAttempts(-1);
    ClientSession session = started(locator.createSessionFactory().createSession(true, true, 0));
    ClientConsumer consumer = session.createConsumer(queue);
    wire.cut();
    onceItWorks(() -> session.queueQuery(new SimpleString(queue)));
    send(core(), queue, "a", "b");
    consumer.receive(PATIENCE);
    consumer.receive(PATIENCE).acknowledge();
    session.close();
    assertHolds(queue);
  }

  @Test
  public void aSessionThatOnceSentCommitsANewMessage() throws Exception {
    Queue queue = queue();
    Session session = session(connection, TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    send(session, queue(), "earlier");
    session.commit();
    reconnect(session, queue);
    send(queue, "a");
    next(consumer);
    session.commit();
    assertHolds(queue);
  }

  @Test
  public void aPooledSessionCommitsForANewConsumer() throws Exception {
    Queue queue = queue();
    send(queue, "a");
    Session session = session(connection, TRANSACTED);
    reconnect(session, queue);
    next(session.createConsumer(queue));
    session.commit();
    assertHolds(queue);
  }

  @Test
  public void aBacklogThatWasReadToItsEndDoesNotComeAgain() throws Exception {
    Queue queue = queue();
    send(queue, "a", "b", "c");
    Session session = session(connection, Session.DUPS_OK_ACKNOWLEDGE);
    MessageConsumer consumer = session.createConsumer(queue);
    reconnect(session, queue);
    assertEquals(List.of("a", "b", "c"), drain(consumer));
    session.close();
    assertHolds(queue);
  }

  private void reconnect(Session session, Queue queue) throws Exception {
    wire.cut();
    onceItWorks(() -> session.createQueue(queue.getQueueName()));
  }

  /** The reconnection fails a call that was under way. */
  private static void onceItWorks(Check call) throws Exception {
    eventually(() -> {
      try {
        call.run();
      } catch (Exception e) {
        assertNull(e);
      }
    });
  }
}

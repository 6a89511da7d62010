import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Clients;
import rig.Differs;

public class QueueTest extends BrokerTest {
  @Test
  public void consumersTakeTurns() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    MessageConsumer first = session.createConsumer(queue), second = session.createConsumer(queue);
    assertNull(second.receiveNoWait());
    send(queue, numbers(0, 6));
    assertEquals(Set.of(List.of("0", "2", "4"), List.of("1", "3", "5")), Set.of(drain(first), drain(second)));
  }

  @Test
  public void aListenerGetsEverythingInOrder() throws Exception {
    Queue queue = queue();
    BlockingQueue<Message> received = new LinkedBlockingQueue<>();
    session(AUTO).createConsumer(queue).setMessageListener(received::add);
    send(queue, numbers(0, 100));
    for (String text : numbers(0, 100)) assertEquals(text, text(await(received)));
    assertCount(address(queue), 0);
  }

  @Test
  public void aStoppedConnectionTakesNothing() throws Exception {
    Queue queue = queue();
    Connection connection = connect();
    MessageConsumer stopped = connection.createSession(false, AUTO).createConsumer(queue);
    send(queue, "before start");
    assertHolds(queue, "before start");
    connection.start();
    send(queue, "started");
    assertEquals("started", text(next(stopped)));
    connection.stop();
    send(queue, "after stop");
    assertHolds(queue, "after stop");
  }

  @Test
  public void selectorsLeaveOtherMessagesInOrder() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    for (String text : numbers(0, 6)) send(session, queue, text, m -> m.setIntProperty("n", Integer.parseInt(text)));
    assertReceives(session.createConsumer(queue, "n BETWEEN 2 AND 3 OR n = 5"), "2", "3", "5");
    assertHolds(queue, "0", "1", "4");
  }

  @Test
  public void selectorsSeeHeaders() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    List<Message> sent = new ArrayList<>();
    send(session, queue, "other");
    send(session, queue, "priority", message -> message.setJMSPriority(1));
    send(session, queue, "correlation", message -> message.setJMSCorrelationID("it's"));
    send(session, queue, "id", sent::add);
    assertReceives(session.createConsumer(queue, "JMSPriority < 4"), "priority");
    assertReceives(session.createConsumer(queue, "JMSCorrelationID = 'it''s'"), "correlation");
    assertReceives(session.createConsumer(queue, "JMSMessageID = '" + sent.get(0).getJMSMessageID() + "'"), "id");
  }

  @Test
  public void browsingShowsDeliveryOrderAndTakesNothing() throws Exception {
    Queue queue = queue();
    Session session = connect().createSession(false, AUTO);
    send(session, queue, "a", "b");
    send(session, queue, "urgent", message -> message.setJMSPriority(9));
    QueueBrowser browser = session.createBrowser(queue);
    assertEquals(List.of("urgent", "a", "b"), browse(browser));
    assertEquals(List.of("urgent", "a", "b"), browse(browser));
    assertEquals(List.of("a", "b"), browse(session.createBrowser(queue, "JMSPriority = 4")));
    assertDelivery(session(AUTO).createConsumer(queue), "urgent", 1);
  }

  @Test
  @Differs("ends a browse early when the consumer window is small")
  public void browsingGoesPastTheConsumerWindow() throws Exception {
    Queue queue = queue();
    send(queue, numbers(0, 100));
    for (int window : new int[] {0, 1000, -1}) {
      Session session = session(AUTO, factory -> factory.setConsumerWindowSize(window));
      assertEquals(List.of(numbers(0, 100)), browse(session.createBrowser(queue)));
    }
  }

  @Test
  public void browsingSkipsWhatIsDeliveredOrScheduled() throws Exception {
    Queue queue = queue();
    Session session = session(CLIENT, factory -> factory.setConsumerWindowSize(0));
    send(session, queue, "taken", "waiting");
    send(session, queue, "later", m -> m.setLongProperty("_HQ_SCHED_DELIVERY", System.currentTimeMillis() + 600_000));
    next(session.createConsumer(queue));
    assertEquals(List.of("waiting"), browse(session(AUTO).createBrowser(queue)));
    assertCount(address(queue), 3);
  }

  @Test
  public void anOpenCoreBrowserSeesLaterMessages() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core();
    send(session, queue, "a");
    ClientConsumer browser = session.createConsumer(queue, true);
    assertEquals("a", text(next(browser)));
    assertNull(browser.receiveImmediate());
    send(session, queue, "b");
    eventually(() -> assertEquals("b", text(browser.receiveImmediate())));
    assertHolds(queue, "a", "b");
  }

  @Test
  public void aTemporaryQueueCarriesReplies() throws Exception {
    Queue requests = queue();
    Session client = session(AUTO), service = session(AUTO);
    TemporaryQueue replies = client.createTemporaryQueue();
    send(client, requests, "ping", message -> message.setJMSReplyTo(replies));
    send(service, next(service.createConsumer(requests)).getJMSReplyTo(), "pong");
    assertReceives(client.createConsumer(replies), "pong");
  }

  @Test
  public void temporaryDestinationsOutliveTheSessionButNotTheConnection() throws Exception {
    Connection connection = connect();
    Session session = session(connection, AUTO);
    List<Destination> temporary = new ArrayList<>(List.of(session.createTemporaryQueue()));
    // Earlier clients do not tell the broker that the topic is temporary.
    if (Clients.atLeast("2.2.21")) temporary.add(session.createTemporaryTopic());
    session.close();
    for (Destination each : temporary) assertExists(address(each), true);
    connection.close();
    for (Destination each : temporary) {
      assertExists(address(each), false);
      assertThrows(InvalidDestinationException.class, () -> send(each, "m"));
    }
  }

  @Test
  public void aTemporaryQueueInUseCannotBeDeleted() throws Exception {
    Session session = session(AUTO);
    TemporaryQueue queue = session.createTemporaryQueue();
    MessageConsumer consumer = session.createConsumer(queue);
    assertThrows(javax.jms.IllegalStateException.class, queue::delete);
    consumer.close();
    queue.delete();
    assertExists(address(queue), false);
  }

  @Test
  public void aClosingConnectionSparesANewQueueOfTheSameName() throws Exception {
    String name = unique("plain");
    ClientSessionFactory first = sessions(locator -> {});
    ClientSession session = first.createSession();
    session.createTemporaryQueue(name, name);
    session.deleteQueue(name);
    bind(null, name, null);
    session.close();
    first.close();
    send(core(), name, "m");
    assertHolds(name, "m");
  }

  @Test
  public void aQueueMadeAgainIsEmpty() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core();
    send(session, queue, "old");
    session.deleteQueue(queue);
    session.createQueue(queue, queue, true);
    send(session, queue, "new");
    assertHolds(queue, "new");
  }

  @Test
  public void queriesDescribeQueuesAndAddresses() throws Exception {
    String address = unique("plain"), filter = "  colour='red'  ";
    String queue = bind(address, unique("plain"), filter);
    ClientSession session = core();
    send(session, address, "m", message -> message.putStringProperty("colour", "red"));
    session.createConsumer(queue);
    session.createConsumer(queue, true);
    assertCount(queue, 1);
    var found = session.queueQuery(new SimpleString(queue));
    assertEquals(List.of(true, address, filter, 1), List.of(found.isDurable(), found.getAddress().toString(),
        found.getFilterString().toString(), found.getConsumerCount()));
    assertEquals(List.of(new SimpleString(queue)), session.bindingQuery(new SimpleString(address)).getQueueNames());
    assertFalse(session.bindingQuery(new SimpleString(queue)).isExists());
    assertFalse(session.queueQuery(new SimpleString(address)).isExists());
  }
}

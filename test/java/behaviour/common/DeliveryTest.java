import static org.junit.Assert.*;

import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import javax.jms.*;
import org.junit.Test;
import rig.Differs;
import rig.Server;

public class DeliveryTest extends BrokerTest {
  private static Edit<Message> at(long time) {
    return message -> message.setLongProperty("_HQ_SCHED_DELIVERY", time);
  }

  private static Edit<Message> key(String key) {
    return message -> message.setStringProperty("_HQ_LVQ_NAME", key);
  }

  private static Edit<Message> group(String group) {
    return message -> message.setStringProperty("JMSXGroupID", group);
  }

  @Test
  public void higherPrioritiesGoFirst() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    for (String text : List.of("4a", "0a", "9a", "4b", "9b", "5a")) {
      send(session, queue, text, message -> message.setJMSPriority(text.charAt(0) - '0'));
    }
    assertCount(address(queue), 6);
    assertHolds(queue, "9a", "9b", "5a", "4a", "4b", "0a");
  }

  @Test
  public void scheduledMessagesWaitForTheirTime() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    MessageConsumer consumer = session.createConsumer(queue);
    long now = System.currentTimeMillis();
    send(session, queue, "past", at(1));
    send(session, queue, "in a year", at(now + 365 * 86_400_000L));
    send(session, queue, "sooner", at(now + 500));
    send(session, queue, "later", at(now + 1000));
    assertEquals("past", text(next(consumer)));
    for (String text : List.of("sooner", "later")) {
      Message message = next(consumer);
      assertEquals(text, text(message));
      assertTrue(System.currentTimeMillis() >= message.getLongProperty("_HQ_SCHED_DELIVERY"));
    }
    assertReceives(consumer);
    assertCount(address(queue), 1);
  }

  @Test
  public void messagesScheduledForOneInstantKeepTheirOrder() throws Exception {
    Queue queue = queue();
    Session session = session(TRANSACTED);
    long time = System.currentTimeMillis() + 1000;
    for (String text : numbers(0, 20)) send(session, queue, text, at(time));
    session.commit();
    assertHolds(queue, numbers(0, 20));
  }

  @Test
  public void aLastValueReplacesTheWaitingOneInItsPlace() throws Exception {
    Queue queue = queue("last");
    Session session = session(AUTO);
    send(session, queue, "a1", key("a"));
    send(session, queue, "b1", key("b"));
    send(session, queue, "no key", "no key");
    send(session, queue, "a2", key("a"));
    assertCount(address(queue), 4);
    assertHolds(queue, "a2", "b1", "no key", "no key");
  }

  @Test
  public void aReturnedLastValueYieldsToANewerOne() throws Exception {
    Queue queue = queue("last");
    Session producer = session(AUTO), session = session(TRANSACTED, factory -> factory.setConsumerWindowSize(0));
    send(producer, queue, "a1", key("a"));
    send(producer, queue, "b1", key("b"));
    MessageConsumer consumer = session.createConsumer(queue);
    next(consumer);
    next(consumer);
    send(producer, queue, "a2", key("a"));
    session.close();
    assertHolds(queue, "b1", "a2");
    assertCount(address(queue), 0);
  }

  @Test
  public void lastValuesTakeEffectAtCommit() throws Exception {
    Queue queue = queue("last");
    Session session = session(TRANSACTED);
    for (String text : List.of("a1", "a2")) send(session, queue, text, key("a"));
    session.commit();
    send(session, queue, "a3", key("a"));
    session.rollback();
    assertCount(address(queue), 1);
    assertHolds(queue, "a2");
  }

  @Test
  public void aGroupStaysWithOneConsumerUntilItCloses() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    List<MessageConsumer> consumers = List.of(session.createConsumer(queue), session.createConsumer(queue));
    for (String text : List.of("a1", "b1", "b2", "a2", "a3", "b3")) {
      send(session, queue, text, group(text.substring(0, 1)));
    }
    int ownerOfA = text(next(consumers.get(0))).equals("a1") ? 0 : 1;
    assertEquals(ownerOfA == 0 ? "b1" : "a1", text(next(consumers.get(1))));
    MessageConsumer heir = consumers.get(1 - ownerOfA);
    assertReceives(heir, "b2", "b3");
    consumers.get(ownerOfA).close();
    send(session, queue, "a4", group("a"));
    assertReceives(heir, "a2", "a3", "a4");
  }

  @Test
  @Differs("lets a group whose consumer is busy hold up every message behind it")
  public void aBusyGroupDoesNotHoldUpOthers() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO, factory -> factory.setConsumerWindowSize(0));
    for (String text : List.of("a1", "a2", "b1")) send(session, queue, text, group(text.substring(0, 1)));
    MessageConsumer busy = session.createConsumer(queue);
    assertEquals("a1", text(next(busy)));
    assertReceives(session(AUTO).createConsumer(queue), "b1");
    assertReceives(busy, "a2");
  }

  @Test
  public void aFactoryCanGroupAllItSends() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO, factory -> factory.setGroupID("all"));
    MessageConsumer first = session.createConsumer(queue), second = session.createConsumer(queue);
    send(session, queue, "a", "b", "c");
    assertEquals(Set.of(List.of("a", "b", "c"), List.of()), Set.of(drain(first), drain(second)));
  }

  @Test
  public void aSlowConsumerIsDisconnected() throws Exception {
    Queue queue = queue("slow");
    send(queue, numbers(0, 20));
    Connection connection = connect(Server.port(), factory -> factory.setConsumerWindowSize(0));
    BlockingQueue<JMSException> failures = new LinkedBlockingQueue<>();
    connection.setExceptionListener(failures::add);
    next(session(connection, CLIENT).createConsumer(queue));
    // HornetQ spares a consumer while messages arrive more slowly than the threshold.
    Session producer = session(AUTO);
    eventually(() -> {
      send(producer, queue, "more");
      assertFalse(failures.isEmpty());
    });
    eventually(() -> assertEquals("0", browse(producer.createBrowser(queue)).get(0)));
  }

  @Test
  @Differs("gives the consumer the lowest priority first")
  public void aConsumerThatWasBusyStillGetsTheHighestPriority() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO, factory -> factory.setConsumerWindowSize(0));
    MessageConsumer first = session.createConsumer(queue);
    assertNull(first.receiveNoWait());
    send(session, queue, "usual");
    send(session, queue, "urgent", message -> message.setJMSPriority(9));
    assertCount(address(queue), 2);
    assertEquals("urgent", text(next(session.createConsumer(queue))));
    send(session, queue, "idle", message -> message.setJMSPriority(0));
    assertCount(address(queue), 2);
    assertReceives(first, "usual", "idle");
  }
}

import static org.junit.Assert.*;

import java.util.List;
import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;

/** Dead letters, expiry and delays. The addresses "dead" and "expired" are shared, so each test filters for its own. */
public class RedeliveryTest extends BrokerTest {
  private ClientConsumer watch(String address, Destination origin) throws Exception {
    return core().createConsumer(bind(address, unique("q"), "_HQ_ORIG_ADDRESS = '" + address(origin) + "'"));
  }

  private static void refuse(Session session, MessageConsumer consumer, String text, int times) throws Exception {
    for (int count = 1; count <= times; count++) {
      assertDelivery(consumer, text, count);
      session.rollback();
    }
  }

  private static void sendExpiring(Session session, Destination to, String text, long timeToLive) throws Exception {
    session.createProducer(to).send(session.createTextMessage(text), DeliveryMode.PERSISTENT, 4, timeToLive);
  }

  @Test
  public void theLastAttemptMakesADeadLetter() throws Exception {
    Queue queue = queue("dead");
    ClientConsumer letters = watch("dead", queue);
    sendExpiring(session(AUTO), queue, "poison", 600_000);
    send(queue, "good");
    ClientMessage original = next(core().createConsumer(address(queue), true));
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    refuse(session, consumer, "poison", 3);
    assertDelivery(consumer, "good", 1);
    ClientMessage letter = next(letters);
    assertEquals(List.of("poison", "dead", 1, 0L, address(queue), original.getMessageID(), original.getUserID()),
        List.of(text(letter), letter.getAddress().toString(), letter.getDeliveryCount(), letter.getExpiration(),
            letter.getStringProperty("_HQ_ORIG_QUEUE"), letter.getLongProperty("_HQ_ORIG_MESSAGE_ID"),
            letter.getUserID()));
    assertCount(address(queue), 1);
  }

  @Test
  public void aDuplicateIdDoesNotStopADeadLetter() throws Exception {
    Queue first = queue("dead"), second = queue("dead");
    for (Queue queue : List.of(first, second)) {
      ClientConsumer letters = watch("dead", queue);
      send(session(AUTO), queue, "m", message -> message.setStringProperty("_HQ_DUPL_ID", address(first)));
      Session session = session(TRANSACTED);
      refuse(session, session.createConsumer(queue), "m", 3);
      assertReceives(letters, "m");
    }
  }

  @Test
  public void oneSubscribersDeadLetterLeavesOthersAlone() throws Exception {
    Topic topic = topic("dead");
    ClientConsumer letters = watch("dead", topic);
    Session session = session(TRANSACTED);
    MessageConsumer failing = session.createConsumer(topic);
    MessageConsumer other = session(AUTO, factory -> factory.setConsumerWindowSize(0)).createConsumer(topic);
    send(topic, "m");
    refuse(session, failing, "m", 3);
    assertReceives(letters, "m");
    Message untouched = assertDelivery(other, "m", 1);
    assertEquals(topic, untouched.getJMSDestination());
    assertFalse(untouched.propertyExists("_HQ_ORIG_ADDRESS"));
  }

  @Test
  public void withNoDeadLetterAddressTheTenthAttemptIsTheLast() throws Exception {
    Queue queue = queue();
    send(queue, "m");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    refuse(session, consumer, "m", 10);
    assertReceives(consumer);
    assertCount(address(queue), 0);
  }

  @Test
  public void minusOneAttemptsNeverGivesUp() throws Exception {
    Queue queue = queue("endless");
    send(queue, "m");
    Session session = session(TRANSACTED);
    refuse(session, session.createConsumer(queue), "m", 15);
  }

  @Test
  public void prefetchingUsesUpNoAttempts() throws Exception {
    Queue queue = queue("dead");
    send(queue, numbers(0, 6));
    for (String text : numbers(0, 6)) {
      Session session = session(AUTO);
      assertDelivery(session.createConsumer(queue), text, 1);
      session.close();
    }
  }

  @Test
  public void settingsMergePerField() throws Exception {
    Queue queue = queue("dead.once");
    ClientConsumer letters = watch("dead", queue);
    send(queue, "m");
    Session session = session(TRANSACTED);
    refuse(session, session.createConsumer(queue), "m", 1);
    assertReceives(letters, "m");
  }

  @Test
  public void theDelayGrowsUpToItsCap() throws Exception {
    Queue queue = queue("delay");
    send(queue, "m");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    int count = 1;
    assertDelivery(consumer, "m", count);
    // Uncapped, the last of these would be 100 s.
    for (long delay : new long[] {100, 600, 600, 600}) {
      long start = System.currentTimeMillis();
      session.rollback();
      assertDelivery(consumer, "m", ++count);
      assertTrue("came before " + delay + " ms", System.currentTimeMillis() - start >= delay);
    }
  }

  @Test
  public void othersOvertakeADelayedMessage() throws Exception {
    Queue queue = queue("longdelay");
    send(queue, "delayed");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    refuse(session, consumer, "delayed", 1);
    send(queue, "next");
    assertReceives(consumer, "next");
    assertCount(address(queue), 2);
  }

  @Test
  public void prefetchedMessagesWaitWithTheRefusedOne() throws Exception {
    Queue queue = queue("longdelay");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue), fence = session.createConsumer(queue, "1 = 2");
    send(queue, "delayed", "prefetched");
    assertNull(fence.receiveNoWait());
    refuse(session, consumer, "delayed", 1);
    assertReceives(consumer);
    assertCount(address(queue), 2);
  }

  @Test
  public void theScanMovesExpiredMessages() throws Exception {
    Queue queue = queue("dead");
    ClientConsumer expired = watch("expired", queue);
    Session session = session(AUTO);
    long start = System.currentTimeMillis();
    send(session, queue, "lasting");
    sendExpiring(session, queue, "brief", 200);
    ClientMessage moved = next(expired);
    assertEquals(List.of("brief", 0L), List.of(text(moved), moved.getExpiration()));
    assertTrue(moved.getLongProperty("_HQ_ACTUAL_EXPIRY") >= start + 200);
    assertHolds(queue, "lasting");
  }

  @Test
  public void withNoExpiryAddressTheyAreDropped() throws Exception {
    Queue queue = queue();
    sendExpiring(session(AUTO), queue, "brief", 1);
    assertCount(address(queue), 0);
    assertHolds(queue);
  }

  @Test
  public void aMessageThatExpiresInTheClientsBufferIsMoved() throws Exception {
    Queue queue = queue("dead");
    ClientConsumer expired = watch("expired", queue);
    Session session = session(AUTO);
    MessageConsumer consumer = session.createConsumer(queue);
    sendExpiring(session, queue, "brief", 500);
    send(session, queue, "lasting");
    waitUntil(System.currentTimeMillis() + 500);
    assertReceives(consumer, "lasting");
    assertReceives(expired, "brief");
    assertCount(address(queue), 0);
  }

  @Test
  public void expiryDelayAppliesOnlyWhereTheSenderSetNone() throws Exception {
    Queue queue = queue("dead.brief");
    ClientConsumer expired = watch("expired", queue);
    Session session = session(AUTO);
    sendExpiring(session, queue, "own", 600_000);
    send(session, queue, "none");
    assertReceives(expired, "none");
    assertHolds(queue, "own");
  }
}

import static org.junit.Assert.*;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;

public class AcknowledgeTest extends BrokerTest {
  @Test
  public void autoAndDupsOkAcknowledgeOnlyWhatWasReceived() throws Exception {
    for (int mode : new int[] {AUTO, Session.DUPS_OK_ACKNOWLEDGE}) {
      Queue queue = queue();
      send(queue, "a", "b", "c");
      Session session = session(mode);
      assertEquals("a", text(next(session.createConsumer(queue))));
      session.close();
      MessageConsumer consumer = session(AUTO).createConsumer(queue);
      assertDelivery(consumer, "b", 1);
      assertDelivery(consumer, "c", 1);
    }
  }

  @Test
  public void clientAcknowledgeCoversTheWholeSession() throws Exception {
    Queue first = queue(), second = queue();
    send(first, "a", "b");
    send(second, "c", "d");
    Session session = session(CLIENT);
    MessageConsumer consumer = session.createConsumer(first);
    next(session.createConsumer(second));
    next(consumer).acknowledge();
    next(consumer);
    session.close();
    assertDelivery(session(AUTO).createConsumer(first), "b", 2);
    assertHolds(second, "d");
  }

  @Test
  public void recoverRedeliversFromTheFirstUnacknowledged() throws Exception {
    Queue queue = queue();
    send(queue, "a", "b", "c");
    Session session = session(CLIENT);
    MessageConsumer consumer = session.createConsumer(queue);
    next(consumer).acknowledge();
    next(consumer);
    session.recover();
    assertDelivery(consumer, "b", 2);
    assertEquals("c", text(next(consumer)));
  }

  @Test
  public void aListenerThatThrowsGetsTheMessageAgain() throws Exception {
    Queue queue = queue();
    send(queue, "a", "b");
    BlockingQueue<Message> seen = new LinkedBlockingQueue<>();
    AtomicInteger calls = new AtomicInteger();
    session(AUTO).createConsumer(queue).setMessageListener(message -> {
      seen.add(message);
      if (calls.incrementAndGet() == 1) throw new RuntimeException("on purpose");
    });
    assertEquals("a", text(await(seen)));
    Message again = await(seen);
    assertEquals("a", text(again));
    assertTrue(again.getJMSRedelivered());
    assertEquals("b", text(await(seen)));
  }

  @Test
  public void preAcknowledgedMessagesNeverReturn() throws Exception {
    Queue queue = queue();
    send(queue, "a", "b");
    Session session = session(AUTO, factory -> factory.setPreAcknowledge(true));
    next(session.createConsumer(queue));
    assertCount(address(queue), 0);
    session.close();
    assertHolds(queue);
  }

  @Test
  public void aCoreAcknowledgementCoversEarlierMessages() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core();
    send(session, queue, "a", "b", "c");
    ClientConsumer consumer = session.createConsumer(queue);
    next(consumer);
    next(consumer).acknowledge();
    next(consumer);
    consumer.close();
    assertHolds(queue, "c");
  }

  @Test
  public void aMessageThatOvertakesInTheClientAcknowledgesNoOther() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    MessageConsumer consumer = session.createConsumer(queue), fence = session.createConsumer(queue, "1 = 2");
    send(session, queue, "slow");
    send(session, queue, "urgent", message -> message.setJMSPriority(9));
    assertNull(fence.receiveNoWait());
    String first = text(next(consumer));
    session.close();
    assertHolds(queue, first.equals("urgent") ? "slow" : "urgent");
  }

  @Test
  public void sendAcknowledgementsComeInOrder() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core(locator -> {
      locator.setConfirmationWindowSize(1);
      locator.setBlockOnDurableSend(false);
    });
    BlockingQueue<Integer> confirmed = new LinkedBlockingQueue<>();
    session.setSendAcknowledgementHandler(message -> confirmed.add(message.getIntProperty("n")));
    for (String n : numbers(0, 200)) send(session, queue, n, m -> m.putIntProperty("n", Integer.parseInt(n)));
    for (int n = 0; n < 200; n++) assertEquals(n, (int) await(confirmed));
    assertHolds(queue, numbers(0, 200));
  }

  @Test
  public void closingConfirmsTheRestOfTheWindow() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core(locator -> {
      locator.setConfirmationWindowSize(1 << 20);
      locator.setBlockOnDurableSend(false);
    });
    AtomicInteger confirmed = new AtomicInteger();
    session.setSendAcknowledgementHandler(message -> confirmed.incrementAndGet());
    send(session, queue, numbers(0, 10));
    session.close();
    eventually(() -> assertEquals(10, confirmed.get()));
  }
}

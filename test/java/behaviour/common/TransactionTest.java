import static org.junit.Assert.*;

import javax.jms.*;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.client.*;
import org.junit.Test;

public class TransactionTest extends BrokerTest {
  @Test
  public void sendsAppearAtCommitAndVanishAtRollback() throws Exception {
    Queue first = queue(), second = queue();
    Session session = session(TRANSACTED);
    send(session, first, "rolled back");
    session.rollback();
    send(session, first, "a", "b");
    send(session, second, "c");
    assertHolds(first);
    session.commit();
    assertHolds(first, "a", "b");
    assertHolds(second, "c");
  }

  @Test
  public void messagesQueueInTheOrderOfCommits() throws Exception {
    Queue queue = queue();
    Session early = session(TRANSACTED), late = session(TRANSACTED);
    send(early, queue, "sent first");
    send(late, queue, "committed first");
    late.commit();
    early.commit();
    assertHolds(queue, "committed first", "sent first");
  }

  @Test
  public void rollbackCountsOnlyWhatWasReceived() throws Exception {
    Queue queue = queue();
    send(queue, "a", "b", "c");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    next(consumer);
    next(consumer);
    session.rollback();
    assertDelivery(consumer, "a", 2);
    assertDelivery(consumer, "b", 2);
    assertDelivery(consumer, "c", 1);
    session.commit();
    assertCount(address(queue), 0);
  }

  @Test
  public void aMoveIsAllOrNothing() throws Exception {
    Queue from = queue(), to = queue();
    send(from, "a", "b");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(from);
    send(session, to, text(next(consumer)));
    session.commit();
    send(session, to, text(next(consumer)));
    session.close();
    assertHolds(from, "b");
    assertHolds(to, "a");
  }

  @Test
  public void aClosedConsumersMessagesStayInTheTransaction() throws Exception {
    Queue queue = queue();
    send(queue, "a", "b");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    next(consumer);
    consumer.close();
    assertHolds(queue, "b");
    assertCount(address(queue), 1);
    session.rollback();
    consumer = session.createConsumer(queue);
    assertDelivery(consumer, "a", 2);
    consumer.close();
    session.commit();
    assertCount(address(queue), 0);
  }

  @Test
  public void aQueueDeletedBeforeTheCommitHarmsNoOther() throws Exception {
    String deleted = coreQueue("plain"), kept = coreQueue("plain");
    ClientSession session = started(sessions(locator -> {}).createTransactedSession());
    send(session, deleted, "a");
    send(session, kept, "b");
    core().deleteQueue(deleted);
    session.commit();
    assertHolds(kept, "b");
    assertHolds(bind(null, deleted, null));
  }

  @Test
  public void sendsAndAcknowledgementsCanCommitApart() throws Exception {
    String queue = coreQueue("plain");
    send(core(), queue, "acknowledged at once");
    ClientSession session = started(sessions(locator -> {}).createSession(false, true, 0));
    next(session.createConsumer(queue)).acknowledge();
    send(session, queue, "rolled back");
    session.rollback();
    session.close();
    assertHolds(queue);
  }

  @Test
  public void acknowledgingWhatAnotherHasTakenFailsTheCommit() throws Exception {
    String from = coreQueue("plain"), to = coreQueue("plain");
    send(core(), from, "m");
    ClientSession session = started(sessions(locator -> {
      locator.setConsumerWindowSize(0);
      locator.setBlockOnAcknowledge(false);
    }).createTransactedSession());
    ClientMessage stale = next(session.createConsumer(from));
    session.stop();
    session.rollback();
    assertHolds(from, "m");
    stale.acknowledge();
    send(session, to, "done twice");
    assertThrows(HornetQException.class, session::commit);
    assertHolds(to);
  }

  @Test
  public void aTransactionOfManyMegabytesKeepsOrderAndRollsBack() throws Exception {
    Queue queue = queue();
    String padding = "x".repeat(40_000);
    Session session = session(TRANSACTED);
    send(queue, "before");
    for (boolean commits : new boolean[] {false, true}) {
      for (String text : numbers(0, 80)) send(session, queue, text + padding);
      if (commits) session.commit();
      else session.rollback();
    }
    send(queue, "after");
    MessageConsumer consumer = session.createConsumer(queue);
    for (int count = 1; count <= 2; count++) {
      assertDelivery(consumer, "before", count);
      for (String text : numbers(0, 80)) assertDelivery(consumer, text + padding, count);
      assertDelivery(consumer, "after", count);
      if (count == 1) session.rollback();
    }
    session.commit();
    assertCount(address(queue), 0);
  }

  @Test
  public void aTransactionOfManyMegabytesKeepsPrioritiesAndLastValues() throws Exception {
    Queue ranked = queue(), last = queue("last");
    String padding = "x".repeat(40_000);
    Session session = session(TRANSACTED);
    for (String text : numbers(0, 60)) {
      send(session, ranked, padding);
      send(session, last, text, message -> {
        message.setStringProperty("_HQ_LVQ_NAME", "key");
        message.setStringProperty("padding", padding);
      });
    }
    send(session, ranked, "urgent", message -> message.setJMSPriority(9));
    session.commit();
    assertCount(address(ranked), 61);
    assertHolds(last, "59");
    assertEquals(6, text(next(session(AUTO).createConsumer(ranked))).length());
  }
}

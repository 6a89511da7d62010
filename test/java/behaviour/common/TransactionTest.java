import static org.junit.Assert.*;

import javax.jms.*;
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
}

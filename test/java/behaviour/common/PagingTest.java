import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.List;
import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Differs;

public class PagingTest extends Backlog {
  private Queue backlog(int size) throws Exception {
    Queue queue = queue("paged");
    fill(queue, 0, size);
    assertPaging(queue);
    return queue;
  }

  @Test
  public void orderAndCountHoldAcrossPages() throws Exception {
    Queue queue = backlog(150);
    assertCount(address(queue), 150);
    MessageConsumer consumer = session(AUTO).createConsumer(queue);
    take(consumer, 0, 70);
    assertCount(address(queue), 80);
    fill(queue, 150, 200);
    assertReceives(consumer, numbers(70, 200));
    assertCount(address(queue), 0);
  }

  @Test
  public void pagingEndsAndBeginsAgain() throws Exception {
    Queue queue = queue("paged");
    for (int round = 0; round < 3; round++) {
      fill(queue, 0, 60);
      assertHolds(queue, numbers(0, 60));
      ClientSession admin = core();
      eventually(() -> assertEquals(false, Management.attribute(admin, "core.address." + address(queue), "paging")));
    }
  }

  @Test
  public void aConsumerKeepsUpWithAProducerInOrder() throws Exception {
    Queue queue = backlog(40);
    Session producer = session(AUTO);
    MessageConsumer consumer = session(AUTO, factory -> factory.setConsumerWindowSize(0)).createConsumer(queue);
    for (int n = 0; n < 60; n++) {
      fill(producer, queue, 40 + n, 41 + n);
      take(consumer, n * 5 / 3, (n + 1) * 5 / 3);
    }
    assertReceives(consumer);
  }

  @Test
  public void receiveNoWaitReachesIntoPages() throws Exception {
    MessageConsumer consumer = session(AUTO, factory -> factory.setConsumerWindowSize(0)).createConsumer(backlog(150));
    assertEquals(List.of(numbers(0, 150)), drain(consumer));
  }

  @Test
  public void nonPersistentMessagesPageInOrderWithOthers() throws Exception {
    Queue queue = queue("paged");
    fill(session(AUTO), queue, 0, 80, m -> m.setJMSDeliveryMode(1 + m.getIntProperty("n") % 2));
    assertHolds(queue, numbers(0, 80));
  }

  @Test
  public void pagedSendsAreTransactional() throws Exception {
    Queue queue = backlog(40);
    Session session = session(TRANSACTED);
    fill(session, queue, 500, 540);
    session.rollback();
    fill(session, queue, 40, 100);
    session.commit();
    fill(queue, 100, 110);
    assertCount(address(queue), 110);
    assertHolds(queue, numbers(0, 110));
    assertCount(address(queue), 0);
  }

  @Test
  public void anOpenTransactionDoesNotHoldUpLaterPages() throws Exception {
    Queue queue = backlog(40);
    Session open = session(TRANSACTED);
    fill(open, queue, 80, 100);
    fill(queue, 40, 80);
    assertHolds(queue, numbers(0, 80));
    open.commit();
    assertHolds(queue, numbers(80, 100));
  }

  @Test
  public void oneTransactionCanReceiveMoreThanFitsInMemory() throws Exception {
    Queue queue = backlog(120);
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    take(consumer, 0, 100);
    session.rollback();
    for (String text : numbers(0, 100)) assertDelivery(consumer, text, 2);
    session.commit();
    assertCount(address(queue), 20);
    assertReceives(consumer, numbers(100, 120));
  }

  @Test
  public void browsingCoversEveryPage() throws Exception {
    Queue queue = backlog(120);
    Session session = session(AUTO, factory -> factory.setConsumerWindowSize(0));
    take(session.createConsumer(queue), 0, 30);
    assertEquals(List.of(numbers(30, 120)), browse(session(AUTO).createBrowser(queue)));
    assertEquals(List.of("119"), browse(session(AUTO).createBrowser(queue, "n > 118")));
    assertHolds(queue, numbers(30, 120));
  }

  @Test
  @Differs("shows a selector only the messages in memory")
  public void aSelectorFindsItsMatchesInPages() throws Exception {
    Queue queue = backlog(300);
    MessageConsumer consumer = session(AUTO).createConsumer(queue, "n >= 290");
    assertReceives(consumer, numbers(290, 300));
    fill(queue, 300, 310);
    assertReceives(consumer, numbers(300, 310));
    assertCount(address(queue), 290);
    assertHolds(queue, numbers(0, 290));
  }

  @Test
  @Differs("shows a selector only the messages in memory")
  public void selectorsShareAPagedQueueAndReturnWhatTheyLeave() throws Exception {
    Queue queue = queue("paged");
    fill(session(AUTO), queue, 0, 300, message -> message.setIntProperty("third", message.getIntProperty("n") % 3));
    Session leaving = session(TRANSACTED);
    assertReceives(leaving.createConsumer(queue, "third = 2"), every(3, 2, 300));
    assertReceives(session(AUTO).createConsumer(queue, "third = 1"), every(3, 1, 300));
    leaving.close();
    assertReceives(session(AUTO).createConsumer(queue, "third = 0"), every(3, 0, 300));
    assertHolds(queue, every(3, 2, 300));
  }

  @Test
  public void subscribersReadPagesEachAtItsOwnPace() throws Exception {
    Topic topic = topic("paged");
    Session session = session(connectAs(unique("client")), AUTO);
    session.createDurableSubscriber(topic, "away").close();
    session.createDurableSubscriber(topic, "picky", "n >= 100", false).close();
    session.createDurableSubscriber(topic, "gone").close();
    MessageConsumer present = session.createConsumer(topic);
    fill(topic, 0, 100);
    assertPaging(topic);
    MessageConsumer late = session.createConsumer(topic);
    fill(topic, 100, 120);
    assertReceives(present, numbers(0, 120));
    assertReceives(late, numbers(100, 120));
    session.unsubscribe("gone");
    assertReceives(session.createDurableSubscriber(topic, "picky", "n >= 100", false), numbers(100, 120));
    assertReceives(session.createDurableSubscriber(topic, "away"), numbers(0, 120));
  }

  @Test
  public void pagedMessagesExpireOnTheWayOut() throws Exception {
    Queue queue = backlog(40);
    String expired = bind("expired", unique("q"), "_HQ_ORIG_ADDRESS = '" + address(queue) + "'");
    Session session = session(AUTO);
    MessageProducer producer = session.createProducer(queue);
    producer.setTimeToLive(1);
    for (String text : numbers(500, 540)) producer.send(session.createTextMessage(text));
    waitUntil(System.currentTimeMillis() + 1);
    fill(queue, 40, 50);
    assertHolds(queue, numbers(0, 50));
    assertCount(expired, 40);
    assertCount(address(queue), 0);
  }

  @Test
  public void aBacklogExpiresWithNoConsumer() throws Exception {
    Queue queue = queue("paged");
    String expired = bind("expired", unique("q"), "_HQ_ORIG_ADDRESS = '" + address(queue) + "'");
    Session session = session(AUTO);
    MessageProducer producer = session.createProducer(queue);
    producer.setTimeToLive(1000);
    for (int n = 0; n < 100; n++) producer.send(session.createTextMessage("x".repeat(500)));
    assertCount(expired, 100);
    assertCount(address(queue), 0);
  }

  @Test
  public void scheduledAndLargeMessagesPageToo() throws Exception {
    Queue queue = backlog(40);
    Session session = session(AUTO);
    long time = System.currentTimeMillis() + 600_000;
    send(session, queue, "scheduled", message -> message.setLongProperty("_HQ_SCHED_DELIVERY", time));
    LargeMessageTest.sendBytes(session, queue, noise(400_000));
    LargeMessageTest.sendBytes(session, queue, noise(50_000));
    fill(queue, 40, 50);
    MessageConsumer consumer = session.createConsumer(queue);
    take(consumer, 0, 40);
    LargeMessageTest.assertBody(noise(400_000), next(consumer));
    LargeMessageTest.assertBody(noise(50_000), next(consumer));
    assertReceives(consumer, numbers(40, 50));
    assertCount(address(queue), 1);
  }

  @Test
  public void aPagedMessageBecomesADeadLetter() throws Exception {
    Queue queue = backlog(60);
    String letters = bind("dead", unique("q"), "_HQ_ORIG_ADDRESS = '" + address(queue) + "'");
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    take(consumer, 0, 50);
    session.commit();
    for (int count = 1; count <= 3; count++) {
      assertDelivery(consumer, "50", count);
      session.rollback();
    }
    assertReceives(consumer, numbers(51, 60));
    assertHolds(letters, "50");
  }

  @Test
  public void duplicatesAreDroppedWhilePaging() throws Exception {
    Queue queue = backlog(40);
    for (int n = 0; n < 2; n++) fill(session(AUTO), queue, 40, 45, m -> m.setStringProperty("_HQ_DUPL_ID", text(m)));
    assertHolds(queue, numbers(0, 45));
  }

  @Test
  public void aPagedQueueMadeAgainIsEmpty() throws Exception {
    Queue queue = backlog(80);
    core().deleteQueue(address(queue));
    bind(null, address(queue), null);
    fill(queue, 100, 150);
    assertHolds(queue, numbers(100, 150));
  }

  @Test
  public void aWildcardQueueKeepsTheOrderOfEachAddress() throws Exception {
    String family = unique("paged");
    Topic first = topic(family), second = topic(family);
    String all = bind("jms.topic." + family + ".#", unique("q"), null);
    fill(first, 0, 60);
    fill(second, 60, 120);
    List<String> received = new ArrayList<>();
    ClientConsumer consumer = core().createConsumer(all);
    while (received.size() < 120) {
      ClientMessage message = next(consumer);
      received.add(text(message));
      message.acknowledge();
    }
    assertEquals(List.of(numbers(0, 60)), received.stream().filter(text -> Integer.parseInt(text) < 60).toList());
    assertEquals(List.of(numbers(60, 120)), received.stream().filter(text -> Integer.parseInt(text) >= 60).toList());
  }

  @Test
  public void groupsHoldAcrossPages() throws Exception {
    Queue queue = queue("paged");
    fill(session(AUTO), queue, 0, 100, m -> m.setStringProperty("JMSXGroupID", "g" + m.getIntProperty("n") % 2));
    MessageConsumer even = session(AUTO, factory -> factory.setConsumerWindowSize(0)).createConsumer(queue);
    MessageConsumer odd = session(AUTO, factory -> factory.setConsumerWindowSize(0)).createConsumer(queue);
    for (int n = 0; n < 100; n++) take(n % 2 == 0 ? even : odd, n, n + 1);
  }

  @Test
  @Differs("shows a selector only the messages in memory")
  public void aSelectorSearchesPastMegabytesThatItDoesNotWant() throws Exception {
    Queue queue = queue("paged");
    fill(session(AUTO), queue, 0, 120, message -> message.setStringProperty("padding", "x".repeat(20_000)));
    Session session = session(TRANSACTED);
    MessageConsumer picky = session.createConsumer(queue, "n = 60 OR n > 117");
    assertReceives(picky, "60", "118", "119");
    session.rollback();
    assertReceives(picky, "60", "118", "119");
    session.commit();
    assertEquals(117, browse(session(AUTO, factory -> factory.setConsumerWindowSize(-1)).createBrowser(queue)).size());
    MessageConsumer consumer = session(AUTO).createConsumer(queue);
    take(consumer, 0, 60);
    assertReceives(consumer, numbers(61, 118));
  }
}

import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Clients;
import rig.Since;

public class FlowControlTest extends BrokerTest {
  private static final String KILOBYTE = "x".repeat(512);

  @Test
  public void windowZeroBuffersNothing() throws Exception {
    Queue queue = queue();
    MessageConsumer slow = session(AUTO, factory -> factory.setConsumerWindowSize(0)).createConsumer(queue);
    assertNull(slow.receiveNoWait());
    assertNull(slow.receive(1));
    send(queue, numbers(0, 5));
    assertEquals("0", text(next(slow)));
    assertEquals("1", text(slow.receiveNoWait()));
    assertHolds(queue, "2", "3", "4");
  }

  @Test
  public void aBusyListenerWithWindowZeroHoldsOneMessage() throws Exception {
    Queue queue = queue();
    BlockingQueue<Message> seen = new LinkedBlockingQueue<>();
    java.util.concurrent.Semaphore done = new java.util.concurrent.Semaphore(0);
    session(AUTO, factory -> factory.setConsumerWindowSize(0)).createConsumer(queue).setMessageListener(message -> {
      seen.add(message);
      done.acquireUninterruptibly();
    });
    closeLater(() -> done.release(10));
    send(queue, "a", "b", "c");
    assertEquals("a", text(await(seen)));
    assertHolds(queue, "b", "c");
    done.release();
    send(queue, "d");
    assertEquals("d", text(await(seen)));
  }

  @Test
  public void aWindowBoundsWhatAnIdleConsumerHolds() throws Exception {
    Queue queue = queue();
    MessageConsumer idle = session(AUTO, factory -> factory.setConsumerWindowSize(10_000)).createConsumer(queue);
    assertNull(idle.receiveNoWait());
    send(queue, Collections.nCopies(50, KILOBYTE).toArray(String[]::new));
    int rest = drain(session(AUTO).createConsumer(queue)).size();
    assertTrue("left in the queue: " + rest, rest >= 40 && rest <= 47);
    assertEquals(50 - rest, drain(idle).size());
  }

  @Test
  public void windowMinusOneTakesEverything() throws Exception {
    Queue queue = queue();
    MessageConsumer greedy = session(AUTO, factory -> factory.setConsumerWindowSize(-1)).createConsumer(queue);
    assertNull(greedy.receiveNoWait());
    send(queue, Collections.nCopies(60, KILOBYTE.repeat(40)).toArray(String[]::new));
    eventually(() -> assertEquals(List.of(), browse(session(AUTO).createBrowser(queue))));
    assertEquals(60, drain(greedy).size());
  }

  @Test
  public void creditsNeitherLeakNorGrowOverManyRollbacks() throws Exception {
    Queue queue = queue("endless");
    send(queue, Collections.nCopies(50, KILOBYTE).toArray(String[]::new));
    Session session = session(TRANSACTED, factory -> factory.setConsumerWindowSize(4000));
    MessageConsumer consumer = session.createConsumer(queue);
    for (int round = 0; round < 40; round++) {
      next(consumer);
      session.rollback();
    }
    next(consumer);
    int rest = drain(session(AUTO).createConsumer(queue)).size();
    assertTrue("left in the queue: " + rest, rest >= 40);
  }

  @Test
  public void smallProducerWindowsAndNoneAtAllBothFlow() throws Exception {
    for (int window : new int[] {100, -1}) {
      String queue = coreQueue("plain");
      send(core(locator -> locator.setProducerWindowSize(window)), queue, numbers(0, 50));
      assertHolds(queue, numbers(0, 50));
    }
  }

  @Test
  public void blockHoldsTheProducerUntilAConsumerMakesRoom() throws Exception {
    Queue queue = queue("block");
    Session session = session(AUTO, factory -> factory.setProducerWindowSize(2000));
    MessageProducer producer = session.createProducer(queue);
    AtomicInteger sent = new AtomicInteger();
    FutureTask<Void> sending = new FutureTask<>(() -> {
      for (; sent.get() < 100; sent.incrementAndGet()) producer.send(session.createTextMessage(sent + KILOBYTE));
      return null;
    });
    Thread thread = new Thread(sending);
    thread.start();
    eventually(() -> {
      int before = sent.get();
      // A round trip through the same broker gives any credit that was granted time to arrive.
      assertHolds(queue());
      assertTrue(Arrays.toString(thread.getStackTrace()).contains("acquireCredits") && sent.get() == before);
      assertTrue("sent " + before, before >= 5 && before < 40);
    });
    MessageConsumer consumer = session(AUTO).createConsumer(queue);
    for (int n = 0; n < 100; n++) assertEquals(n + KILOBYTE, text(next(consumer)));
    sending.get();
  }

  @Test
  public void dropKeepsTheOldestAndRecovers() throws Exception {
    Queue queue = queue("drop");
    send(queue, IntStream.range(0, 60).mapToObj(n -> n + KILOBYTE).toArray(String[]::new));
    MessageConsumer consumer = session(AUTO).createConsumer(queue);
    List<String> kept = drain(consumer);
    assertTrue("kept " + kept.size(), kept.size() >= 5 && kept.size() <= 21);
    for (int n = 0; n < kept.size(); n++) assertEquals(n + KILOBYTE, kept.get(n));
    assertCount(address(queue), 0);
    send(queue, "again");
    assertReceives(consumer, "again");
  }

  @Test
  @Since("2.3")
  public void failRefusesSendsAndRecovers() throws Exception {
    String queue = coreQueue("jms.queue.fail");
    ClientSession session = core(locator -> locator.setProducerWindowSize(-1));
    List<String> accepted = new ArrayList<>();
    boolean knowsTheCode = Clients.atLeast(Clients.atLeast("2.4") ? "2.4.2" : "2.3.19");
    assertCode(knowsTheCode ? 210 : 999, () -> {
      for (int n = 0; n < 60; accepted.add(n++ + KILOBYTE)) send(session, queue, n + KILOBYTE);
    });
    assertTrue("accepted " + accepted.size(), accepted.size() >= 5);
    assertHolds(queue, accepted.toArray(String[]::new));
    assertCount(queue, 0);
    send(session, queue, "again");
    assertHolds(queue, "again");
  }

  @Test
  @Since("2.3")
  public void failReachesProducersThatDoNotBlock() throws Exception {
    String queue = coreQueue("jms.queue.fail");
    ClientSession session = core(locator -> {
      locator.setBlockOnDurableSend(false);
      locator.setProducerWindowSize(2000);
    });
    ClientProducer producer = session.createProducer(queue);
    assertCode(210, () -> {
      for (int n = 0; n < 2000; n++) producer.send(message(session, KILOBYTE));
    });
  }
}

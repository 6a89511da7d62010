import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Clients;
import rig.Server;

public class CrashTest {
  private final List<Lane> lanes = List.of(
      new Lane("plain.retried", Lane.Sending.RETRIED, 200, 1),
      new Lane("plain.transactions", Lane.Sending.TRANSACTIONS, 200, 2),
      new Lane("plain.streamed", Lane.Sending.STREAMED, 200, 1),
      new Lane("plain.large", Lane.Sending.RETRIED, 250_000, 2),
      new Lane("paged.retried", Lane.Sending.RETRIED, 1000, 1),
      new Lane("paged.transactions", Lane.Sending.RETRIED_TRANSACTIONS, 1000, 2),
      new Lane("paged.large", Lane.Sending.RETRIED, 120_000, 1));
  private final List<Worker> producers = new ArrayList<>(), movers = new ArrayList<>();

  @Test
  public void nothingConfirmedIsLostOrDoubled() throws Exception {
    try (ServerLocator locator = Clients.locator(Server.port())) {
      ClientSession session = locator.createSessionFactory().createSession();
      for (Lane lane : lanes) {
        producers.add(lane.producer());
        for (String queue : lane.queues) {
          session.createQueue(lane.address, queue, true);
          session.createQueue(Lane.ledger(queue), Lane.ledger(queue), true);
          movers.add(lane.mover(queue));
        }
      }
    }
    producers.forEach(Thread::start);
    movers.forEach(Thread::start);

    Random random = new Random(Integer.getInteger("seed"));
    for (int kill = 0; kill < Integer.getInteger("kills"); kill++) {
      // A paused mover lets a backlog, and so pages, build up.
      for (Worker mover : movers) mover.paused = random.nextInt(3) == 0;
      awaitProgress();
      Thread.sleep(random.nextInt(400));
      Server.killAndRestart();
    }
    for (Worker mover : movers) mover.paused = false;
    awaitProgress();
    finish(producers);
    verify();
  }

  private void awaitProgress() throws Exception {
    for (Worker producer : producers) producer.steps.set(0);
    for (Worker producer : producers) {
      for (long deadline = System.currentTimeMillis() + 120_000; producer.steps.get() < 2; Thread.sleep(5)) {
        if (System.currentTimeMillis() < deadline) continue;
        throw new AssertionError("A producer is stuck", producer.lastFailure);
      }
    }
    for (Worker mover : movers) if (mover.fault != null) throw mover.fault;
  }

  private static void finish(List<Worker> workers) throws Exception {
    for (Worker worker : workers) worker.finished = true;
    for (Worker worker : workers) {
      worker.join(60_000);
      assertFalse(Arrays.toString(worker.getStackTrace()), worker.isAlive());
      if (worker.fault != null) throw worker.fault;
    }
  }

  private void verify() throws Exception {
    try (ServerLocator locator = Clients.locator(Server.port())) {
      ClientSession session = locator.createSessionFactory().createSession();
      session.start();
      for (Lane lane : lanes) for (String queue : lane.queues) awaitEmpty(session, queue);
      finish(movers);
      for (Lane lane : lanes) {
        for (String queue : lane.queues) {
          ClientConsumer consumer = session.createConsumer(Lane.ledger(queue));
          List<Integer> ledger = new ArrayList<>();
          for (ClientMessage entry; (entry = consumer.receiveImmediate()) != null; entry.acknowledge()) {
            ledger.add(entry.getIntProperty("n"));
          }
          lane.check(queue, ledger);
          consumer.close();
        }
      }
    }
    Server.ask("expectNoLargeMessageLeft");
    System.err.println("Confirmed: " + lanes.stream().mapToInt(lane -> lane.confirmed.size()).sum());
  }

  private void awaitEmpty(ClientSession session, String queue) throws Exception {
    long previous = -1, deadline = 0;
    for (long count; (count = session.queueQuery(new SimpleString(queue)).getMessageCount()) != 0; Thread.sleep(20)) {
      for (Worker mover : movers) if (mover.fault != null) throw mover.fault;
      if (count != previous) deadline = System.currentTimeMillis() + 60_000;
      assertTrue(queue + " is stuck at " + count, System.currentTimeMillis() < deadline);
      previous = count;
    }
  }
}

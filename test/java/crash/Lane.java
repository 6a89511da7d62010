import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.client.*;
import rig.Clients;

/**
 * One producer's numbered messages. For each queue on the address a mover receives them and, in the same transaction,
 * sends their numbers to a ledger queue: so a ledger shows every loss, repeat, reordering and torn transaction.
 */
final class Lane {
  enum Sending {
    /** Blocking sends with duplicate IDs, repeated until confirmed. */
    RETRIED,
    /** The same, in transactions. */
    RETRIED_TRANSACTIONS,
    /** Transactions without IDs, never repeated. */
    TRANSACTIONS,
    /** Sends that do not block, confirmed through the confirmation window and never repeated. */
    STREAMED
  }

  private static final int BATCH = 5;

  final String address;
  final List<String> queues = new ArrayList<>();
  final Set<Integer> confirmed = ConcurrentHashMap.newKeySet();
  private final Sending sending;
  private final int size;
  private int next;

  Lane(String address, Sending sending, int size, int queueCount) {
    this.address = address;
    this.sending = sending;
    this.size = size;
    for (int n = 0; n < queueCount; n++) queues.add(address + "." + n);
  }

  static String ledger(String queue) {
    return "ledger." + queue;
  }

  private boolean retries() {
    return sending == Sending.RETRIED || sending == Sending.RETRIED_TRANSACTIONS;
  }

  private boolean transacted() {
    return sending == Sending.TRANSACTIONS || sending == Sending.RETRIED_TRANSACTIONS;
  }

  private byte[] body(int number) {
    byte[] body = new byte[size + number % 100];
    new Random(number).nextBytes(body);
    return body;
  }

  Worker producer() {
    return new Worker() {
      @Override
      void configure(ServerLocator locator) {
        if (sending != Sending.STREAMED) return;
        locator.setBlockOnDurableSend(false);
        locator.setConfirmationWindowSize(2048);
      }

      @Override
      Step open(ClientSessionFactory factory) throws Exception {
        ClientSession session = factory.createSession(!transacted(), true);
        if (sending == Sending.STREAMED) {
          session.setSendAcknowledgementHandler(message -> confirmed.add(message.getIntProperty("n")));
        }
        ClientProducer producer = session.createProducer(address);
        return () -> sendBatch(session, producer);
      }
    };
  }

  private boolean sendBatch(ClientSession session, ClientProducer producer) throws Exception {
    int first = next, end = first + (sending == Sending.RETRIED ? 1 : BATCH);
    if (!retries()) next = end;
    for (int number = first; number < end; number++) {
      ClientMessage message = session.createMessage(true);
      message.putIntProperty("n", number);
      if (retries()) message.putStringProperty("_HQ_DUPL_ID", "id" + number);
      message.getBodyBuffer().writeBytes(body(number));
      producer.send(message);
    }
    try {
      if (transacted()) session.commit();
    } catch (HornetQException e) {
      // A duplicate says that the try before the kill went through.
      if (Clients.code(e) != 113) throw e;
    }
    if (sending != Sending.STREAMED) for (int number = first; number < end; number++) confirmed.add(number);
    next = end;
    return true;
  }

  Worker mover(String queue) {
    return new Worker() {
      @Override
      Step open(ClientSessionFactory factory) throws Exception {
        ClientSession session = factory.createTransactedSession();
        ClientConsumer consumer = session.createConsumer(queue);
        ClientProducer ledger = session.createProducer(ledger(queue));
        session.start();
        return () -> moveBatch(session, consumer, ledger);
      }
    };
  }

  private boolean moveBatch(ClientSession session, ClientConsumer from, ClientProducer ledger) throws Exception {
    int moved = 0;
    for (ClientMessage message; moved < 17 && (message = from.receive(20)) != null; moved++) {
      int number = message.getIntProperty("n");
      byte[] body = new byte[message.getBodySize()];
      message.getBodyBuffer().readBytes(body);
      assertArrayEquals("the body of " + number + " on " + address, body(number), body);
      message.acknowledge();
      ClientMessage entry = session.createMessage(true);
      entry.putIntProperty("n", number);
      ledger.send(entry);
    }
    if (moved > 0) session.commit();
    return moved > 0;
  }

  void check(String queue, List<Integer> ledger) {
    for (int at = 1; at < ledger.size(); at++) {
      int number = ledger.get(at), previous = ledger.get(at - 1);
      assertTrue(queue + " has " + number + " after " + previous, number > previous);
    }
    Set<Integer> arrived = new TreeSet<>(ledger), lost = new TreeSet<>(confirmed);
    lost.removeAll(arrived);
    assertEquals("confirmed, yet lost from " + queue, Set.of(), lost);
    if (!transacted()) return;
    for (int number : ledger) {
      int sibling = number - number % BATCH + (number + 1) % BATCH;
      assertTrue(queue + " has " + number + " without " + sibling, arrived.contains(sibling));
    }
  }
}

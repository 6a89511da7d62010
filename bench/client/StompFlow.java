import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** STOMP producers and one consumer in a steady state. The settings are described in scenario.ts. */
final class StompFlow {
  private static final String DESTINATION = "destination:jms.queue.queue0\n";
  private static final long PAUSE_NANOS = 500_000;

  private final int producers = Harness.number("producers", 1);
  private final int inFlight = Harness.number("inFlight", 0);
  private final boolean persistent = Boolean.getBoolean("persistent");
  private final Ledger ledger = new Ledger(producers);
  private final AtomicLong sent = new AtomicLong();
  private volatile boolean sending = true;

  void run() throws Exception {
    Harness.background(this::consume);
    List<Thread> threads = new ArrayList<>();
    for (int index = 0; index < producers; index++) {
      int id = index;
      threads.add(Harness.background(() -> produce(id)));
    }
    Harness.await(ledger::count, 1);
    Harness.measure(ledger::count, null);
    sending = false;
    Harness.drain(threads, ledger::count, sent::get);
  }

  private void consume() throws IOException {
    Stomp stomp = new Stomp();
    stomp.write("SUBSCRIBE\nid:0\nack:" + (persistent ? "client-individual" : "auto") + "\n" + DESTINATION);
    Ledger.Reader reader = ledger.new Reader();
    Bodies bodies = new Bodies();
    for (; ; ) {
      Stomp.Frame frame = stomp.read("MESSAGE");
      Harness.waitOutPause();
      reader.accept(bodies.read(frame.body()));
      if (persistent) stomp.write("ACK\nsubscription:0\nmessage-id:" + frame.header("message-id") + "\n");
    }
  }

  private void produce(int id) throws IOException {
    Stomp stomp = new Stomp();
    Bodies bodies = new Bodies();
    String head = "SEND\n" + DESTINATION + (persistent ? "persistent:true\nreceipt:0\n" : "");
    for (int sequence = 0; sending; sequence++) {
      Harness.waitOutPause();
      while (sending && sent.get() - ledger.count() > inFlight) LockSupport.parkNanos(PAUSE_NANOS);
      stomp.write(head, bodies.write(id, sequence, 0));
      if (persistent) stomp.read("RECEIPT");
      sent.incrementAndGet();
    }
    stomp.write("DISCONNECT\nreceipt:1\n");
    stomp.read("RECEIPT");
  }
}

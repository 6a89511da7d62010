import java.util.Arrays;
import java.util.BitSet;
import javax.jms.JMSException;
import javax.jms.Message;

/** What the consumers that share a stream of messages have received. Together they must get each message once. */
final class Ledger {
  private final BitSet[] seen;
  private volatile long count;

  Ledger(int producers) {
    seen = new BitSet[producers];
    Arrays.setAll(seen, producer -> new BitSet());
  }

  long count() {
    return count;
  }

  private synchronized void enter(Bodies.Stamp stamp) {
    if (stamp.producer() < 0) throw new IllegalStateException("Early: a scheduled message was delivered");
    if (seen[stamp.producer()].get(stamp.sequence())) throw new IllegalStateException("Doubled: " + stamp);
    seen[stamp.producer()].set(stamp.sequence());
    count++;
  }

  /** One consumer, which must get each producer's messages in the order they were sent. */
  final class Reader {
    private final Bodies bodies = new Bodies();
    private final int[] next = new int[seen.length];

    Bodies.Stamp accept(Message message) throws JMSException {
      if (message == null) throw new IllegalStateException("Lost: nothing came after " + count + " messages");
      return accept(bodies.read(message));
    }

    Bodies.Stamp accept(Bodies.Stamp stamp) {
      enter(stamp);
      if (stamp.sequence() < next[stamp.producer()]) throw new IllegalStateException("Reordered: " + stamp);
      next[stamp.producer()] = stamp.sequence() + 1;
      return stamp;
    }
  }
}

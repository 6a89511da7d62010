import java.io.BufferedInputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Random;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import javax.jms.Destination;
import javax.jms.Message;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Session;

/** One persistent message, streamed in and then out. Counts mebibytes. */
final class LargeMessage {
  private static final int MEBIBYTE = 1 << 20;
  /** A disk that discards takes about half as long to free one. */
  private static final long REMOVAL_NANOS_PER_MEBIBYTE = 2_000_000;

  static void run() throws Exception {
    int mebibytes = Harness.number("mebibytes", 0);
    Session session = Jms.session(Jms.connect(), true);
    for (int round = Harness.number("warmUpMessages", 0); round > 0; round--) {
      receive(session, Jms.SIDE_QUEUE, send(session, Jms.SIDE_QUEUE, 16));
    }
    Harness.begin("in");
    long checksum = send(session, Jms.queue(0), mebibytes);
    Harness.end(mebibytes, null);
    Harness.begin("out");
    receive(session, Jms.queue(0), checksum);
    Harness.end(mebibytes, null);
    keepSyncing(session, mebibytes * REMOVAL_NANOS_PER_MEBIBYTE);
    Harness.settled();
    if (session.createConsumer(Jms.queue(0)).receive(300) != null) throw new IllegalStateException("Doubled");
  }

  /** The body's file is removed after its acknowledgement, and a sync can get stuck behind that. */
  private static void keepSyncing(Session session, long nanos) throws Exception {
    MessageProducer producer = Jms.producer(session, Jms.SIDE_QUEUE, true);
    MessageConsumer consumer = session.createConsumer(Jms.SIDE_QUEUE);
    for (long start = System.nanoTime(); System.nanoTime() - start < nanos; ) {
      producer.send(session.createMessage());
      session.commit();
      if (consumer.receive(120_000) == null) throw new IllegalStateException("Lost: a small message never came");
    }
    session.commit();
  }

  private static long send(Session session, Destination queue, int mebibytes) throws Exception {
    CheckedInputStream body = new CheckedInputStream(new Noise((long) mebibytes * MEBIBYTE), new CRC32C());
    Message message = session.createBytesMessage();
    message.setObjectProperty("JMS_HQ_InputStream", new BufferedInputStream(body));
    Jms.producer(session, queue, true).send(message);
    session.commit();
    return body.getChecksum().getValue();
  }

  private static void receive(Session session, Destination queue, long checksum) throws Exception {
    MessageConsumer consumer = session.createConsumer(queue);
    Message message = consumer.receive(120_000);
    if (message == null) throw new IllegalStateException("Lost: the message never came");
    CheckedOutputStream body = new CheckedOutputStream(OutputStream.nullOutputStream(), new CRC32C());
    message.setObjectProperty("JMS_HQ_SaveStream", body);
    if (body.getChecksum().getValue() != checksum) throw new IllegalStateException("Damaged: the checksums differ");
    session.commit();
    consumer.close();
  }

  /** Random bytes, with each mebibyte numbered so that no two are alike. */
  private static final class Noise extends InputStream {
    private final byte[] block = new byte[MEBIBYTE];
    private final long size;
    private long position;

    Noise(long size) {
      this.size = size;
      new Random(1).nextBytes(block);
    }

    @Override
    public int read(byte[] target, int offset, int wanted) {
      if (position == size) return -1;
      int start = (int) (position % MEBIBYTE);
      if (start == 0) ByteBuffer.wrap(block).putLong(position);
      int length = Math.min(wanted, MEBIBYTE - start);
      System.arraycopy(block, start, target, offset, length);
      position += length;
      return length;
    }

    @Override
    public int read() {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }
  }
}

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import javax.jms.BytesMessage;
import javax.jms.JMSException;
import javax.jms.Message;
import javax.jms.Session;

/** Makes and checks bodies: a stamp, then random bytes that are the same in every message. One for each thread. */
final class Bodies {
  record Stamp(int producer, int sequence, long dueNanos) {}

  private static final int STAMP_BYTES = 16;
  private static final byte[] PATTERN = new byte[Harness.number("bodyBytes", 1024)];

  static {
    new Random(1).nextBytes(PATTERN);
  }

  private final byte[] bytes = PATTERN.clone();
  private final ByteBuffer view = ByteBuffer.wrap(bytes);

  BytesMessage write(Session session, int producer, int sequence, long dueNanos) throws JMSException {
    view.putInt(0, producer).putInt(4, sequence).putLong(8, dueNanos);
    BytesMessage message = session.createBytesMessage();
    message.writeBytes(bytes);
    return message;
  }

  Stamp read(Message message) throws JMSException {
    BytesMessage body = (BytesMessage) message;
    int length = PATTERN.length;
    boolean whole = body.getBodyLength() == length && body.readBytes(bytes) == length;
    if (!whole || !Arrays.equals(bytes, STAMP_BYTES, length, PATTERN, STAMP_BYTES, length)) {
      throw new IllegalStateException("Damaged: the body of " + message.getJMSMessageID());
    }
    return new Stamp(view.getInt(0), view.getInt(4), view.getLong(8));
  }
}

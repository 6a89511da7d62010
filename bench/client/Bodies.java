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

  /** The next call overwrites the bytes. */
  byte[] write(int producer, int sequence, long dueNanos) {
    view.putInt(0, producer).putInt(4, sequence).putLong(8, dueNanos);
    return bytes;
  }

  BytesMessage write(Session session, int producer, int sequence, long dueNanos) throws JMSException {
    BytesMessage message = session.createBytesMessage();
    message.writeBytes(write(producer, sequence, dueNanos));
    return message;
  }

  Stamp read(Message message) throws JMSException {
    BytesMessage body = (BytesMessage) message;
    if (body.getBodyLength() != bytes.length || body.readBytes(bytes) != bytes.length) {
      throw new IllegalStateException("Damaged: the length of " + message.getJMSMessageID());
    }
    return read(bytes);
  }

  Stamp read(byte[] body) {
    if (!Arrays.equals(body, STAMP_BYTES, body.length, PATTERN, STAMP_BYTES, PATTERN.length)) {
      throw new IllegalStateException("Damaged: a body of " + body.length + " bytes");
    }
    ByteBuffer stamp = ByteBuffer.wrap(body);
    return new Stamp(stamp.getInt(0), stamp.getInt(4), stamp.getLong(8));
  }
}

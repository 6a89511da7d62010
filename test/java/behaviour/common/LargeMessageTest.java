import static org.junit.Assert.*;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.util.List;
import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.hornetq.api.jms.HornetQJMSClient;
import org.junit.Test;
import rig.Differs;
import rig.Since;

public class LargeMessageTest extends BrokerTest {
  private static final int CHUNK = 100 * 1024;

  static void sendBytes(Session session, Destination to, byte[] body) throws JMSException {
    BytesMessage message = session.createBytesMessage();
    message.writeBytes(body);
    message.setIntProperty("size", body.length);
    session.createProducer(to).send(message);
  }

  static void assertBody(byte[] expected, Message message) throws JMSException {
    byte[] body = new byte[(int) ((BytesMessage) message).getBodyLength()];
    ((BytesMessage) message).readBytes(body);
    assertArrayEquals(expected, body);
    assertEquals(expected.length, message.getIntProperty("size"));
  }

  @Test
  public void sizesAroundTheChunkBoundaryArriveInOrder() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    int[] sizes = {CHUNK - 1, CHUNK, 10, CHUNK + 1, 2 * CHUNK, 20, 3_000_001};
    for (int size : sizes) sendBytes(session, queue, noise(size));
    MessageConsumer consumer = session.createConsumer(queue);
    for (int size : sizes) assertBody(noise(size), next(consumer));
    assertCount(address(queue), 0);
  }

  @Test
  public void largeTextArrives() throws Exception {
    Queue queue = queue();
    send(queue, "é漢".repeat(100_000));
    assertEquals("é漢".repeat(100_000), text(next(session(AUTO).createConsumer(queue))));
  }

  @Test
  public void streamsGoInAndOut() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core();
    for (int size : new int[] {0, 5, CHUNK, 2_500_000}) {
      ClientMessage message = session.createMessage(size % 2 == 0);
      message.setBodyInputStream(new ByteArrayInputStream(noise(size)));
      session.createProducer(queue).send(message);
      ClientConsumer consumer = session.createConsumer(queue);
      ClientMessage received = next(consumer);
      assertEquals(size, received.getBodySize());
      ByteArrayOutputStream body = new ByteArrayOutputStream();
      if (size > 0) received.saveToOutputStream(body);
      received.acknowledge();
      consumer.close();
      assertArrayEquals(noise(size), body.toByteArray());
    }
  }

  @Test
  public void everyWindowCarriesThem() throws Exception {
    for (int window : new int[] {0, 1000, -1}) {
      Queue queue = queue();
      Session session = session(AUTO, factory -> factory.setConsumerWindowSize(window));
      for (int n = 0; n < 3; n++) sendBytes(session, queue, noise(350_000 + n));
      MessageConsumer consumer = session.createConsumer(queue);
      for (int n = 0; n < 3; n++) assertBody(noise(350_000 + n), next(consumer));
      assertNull(consumer.receiveNoWait());
    }
  }

  @Test
  public void senderAndReceiverMayDisagreeOnWhatIsLarge() throws Exception {
    Queue queue = queue();
    Session small = session(AUTO, factory -> factory.setMinLargeMessageSize(1024)), usual = session(AUTO);
    sendBytes(small, queue, noise(50_000));
    MessageConsumer consumer = usual.createConsumer(queue);
    assertBody(noise(50_000), next(consumer));
    consumer.close();
    sendBytes(usual, queue, noise(50_001));
    sendBytes(usual, queue, noise(250_000));
    consumer = small.createConsumer(queue);
    assertBody(noise(50_001), next(consumer));
    assertBody(noise(250_000), next(consumer));
  }

  @Test
  public void compressedMessagesArrive() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO, factory -> factory.setCompressLargeMessage(true));
    MessageConsumer consumer = session.createConsumer(queue);
    for (byte[] body : List.of(noise(400_000), new byte[400_000])) {
      sendBytes(session, queue, body);
      BytesMessage message = (BytesMessage) next(consumer);
      ByteArrayOutputStream received = new ByteArrayOutputStream();
      message.setObjectProperty("JMS_HQ_SaveStream", received);
      assertArrayEquals(body, received.toByteArray());
    }
  }

  @Test
  @Since("2.3")
  @Differs("takes the address of a compressed message for the session's default, and misroutes later messages")
  public void aCompressedMessageDoesNotChangeWhereOthersGo() throws Exception {
    Queue first = queue(), second = queue();
    Session session = session(AUTO, factory -> factory.setCompressLargeMessage(true));
    sendBytes(session, first, new byte[400_000]);
    send(session, second, "a", "b");
    assertHolds(second, "a", "b");
  }

  @Test
  public void subscribersEachGetTheWholeBody() throws Exception {
    Topic topic = topic("plain");
    Session session = session(connectAs(unique("client")), AUTO);
    session.createDurableSubscriber(topic, "late").close();
    MessageConsumer early = session.createConsumer(topic);
    sendBytes(session, topic, noise(500_000));
    assertBody(noise(500_000), next(early));
    early.close();
    assertBody(noise(500_000), next(session.createDurableSubscriber(topic, "late")));
  }

  @Test
  public void transactionsApplyToThem() throws Exception {
    Queue queue = queue();
    Session session = session(TRANSACTED);
    sendBytes(session, queue, noise(300_000));
    session.rollback();
    sendBytes(session, queue, noise(300_001));
    session.commit();
    MessageConsumer consumer = session.createConsumer(queue);
    assertBody(noise(300_001), next(consumer));
    session.rollback();
    assertBody(noise(300_001), next(consumer));
    session.commit();
    assertCount(address(queue), 0);
  }

  @Test
  public void aConsumerMayLeaveInMidTransfer() throws Exception {
    String queue = coreQueue("jms.queue.plain");
    Queue jms = HornetQJMSClient.createQueue(queue.substring("jms.queue.".length()));
    sendBytes(session(AUTO), jms, noise(3_000_000));
    ClientSession leaving = core(locator -> locator.setConsumerWindowSize(1000));
    next(leaving.createConsumer(queue));
    leaving.close();
    assertBody(noise(3_000_000), next(session(AUTO).createConsumer(jms)));
  }

  @Test
  public void anUnreadBodyDoesNotHoldUpTheNextMessage() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    sendBytes(session, queue, noise(3_000_000));
    send(session, queue, "next");
    MessageConsumer consumer = session.createConsumer(queue);
    next(consumer);
    assertEquals("next", text(next(consumer)));
  }

  @Test
  public void browsersAndSelectorsSeeThem() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    for (int size : new int[] {200_000, 200_001}) sendBytes(session, queue, noise(size));
    var browsed = session.createBrowser(queue).getEnumeration();
    for (int size : new int[] {200_000, 200_001}) assertBody(noise(size), (Message) browsed.nextElement());
    assertFalse(browsed.hasMoreElements());
    assertBody(noise(200_001), next(session.createConsumer(queue, "size > 200000")));
  }

  @Test
  public void theyKeepTheirBodyAsDeadLetters() throws Exception {
    Queue queue = queue("dead");
    String letters = bind("dead", unique("jms.queue.letters"), "_HQ_ORIG_ADDRESS = '" + address(queue) + "'");
    sendBytes(session(AUTO), queue, noise(300_000));
    Session session = session(TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue);
    for (int attempt = 0; attempt < 3; attempt++) {
      assertBody(noise(300_000), next(consumer));
      session.rollback();
    }
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    next(core().createConsumer(letters)).saveToOutputStream(body);
    assertArrayEquals(noise(300_000), body.toByteArray());
  }

  @Test
  public void aBrokenUploadDeliversNothing() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core();
    ClientMessage message = session.createMessage(true);
    message.setBodyInputStream(new java.io.SequenceInputStream(new ByteArrayInputStream(noise(500_000)),
        new java.io.InputStream() {
          @Override
          public int read() throws java.io.IOException {
            throw new java.io.IOException("on purpose");
          }
        }));
    assertCode(110, () -> session.createProducer(queue).send(message));
    sendAnother(session, queue);
    session.close();
    assertCount(queue, 1);
  }

  private static void sendAnother(ClientSession session, String queue) throws Exception {
    ClientMessage message = session.createMessage(true);
    message.setBodyInputStream(new ByteArrayInputStream(noise(200_000)));
    session.createProducer(queue).send(message);
  }

  @Test
  @Differs("refuses a durable message that is larger than its journal buffer")
  public void aClientMayKeepTwentyMegabytesInOnePiece() throws Exception {
    Queue queue = queue();
    sendBytes(session(AUTO, factory -> factory.setMinLargeMessageSize(Integer.MAX_VALUE)), queue, noise(20_000_000));
    assertBody(noise(20_000_000), next(session(AUTO).createConsumer(queue)));
  }

  @Test
  public void preAcknowledgeAndExpiryLeaveTheBodyWhole() throws Exception {
    Queue queue = queue("dead.brief");
    String expired = bind("expired", unique("q"), "_HQ_ORIG_ADDRESS = '" + address(queue) + "'");
    sendBytes(session(AUTO), queue, noise(3_000_000));
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    ClientSession session = started(sessions(locator -> {}).createSession(false, true, true, true));
    next(session.createConsumer(expired)).saveToOutputStream(body);
    assertArrayEquals(noise(3_000_000), body.toByteArray());
    assertCount(expired, 0);
  }
}

import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.junit.Test;

public class MessageTest extends BrokerTest {
  private Message roundTrip(Session session, Message message) throws Exception {
    Queue queue = queue();
    session.createProducer(queue).send(message);
    return next(session.createConsumer(queue));
  }

  @Test
  public void textKeepsEveryCodeUnit() throws Exception {
    Session session = session(AUTO);
    for (String text : Arrays.asList(null, "", "a", "nul \0 é 漢 😀 lone \ud800", "x".repeat(5000))) {
      assertEquals(text, text(roundTrip(session, session.createTextMessage(text))));
    }
  }

  @Test
  public void bytesMapStreamObjectAndEmptyBodiesArrive() throws Exception {
    Session session = session(AUTO);
    BytesMessage bytes = session.createBytesMessage();
    bytes.writeBytes(noise(3000));
    byte[] body = new byte[3001];
    assertEquals(3000, ((BytesMessage) roundTrip(session, bytes)).readBytes(body));
    assertArrayEquals(noise(3000), Arrays.copyOf(body, 3000));

    MapMessage map = session.createMapMessage();
    map.setChar("char", 'é');
    map.setBytes("bytes", noise(9));
    map = (MapMessage) roundTrip(session, map);
    assertEquals('é', map.getChar("char"));
    assertArrayEquals(noise(9), map.getBytes("bytes"));

    StreamMessage stream = session.createStreamMessage();
    stream.writeString("a longer string");
    stream.writeDouble(0.1);
    stream = (StreamMessage) roundTrip(session, stream);
    assertEquals(List.of("a longer string", 0.1), List.of(stream.readObject(), stream.readObject()));

    Message object = roundTrip(session, session.createObjectMessage(new ArrayList<>(List.of(1, "two"))));
    assertEquals(List.of(1, "two"), ((ObjectMessage) object).getObject());
    assertNull(((ObjectMessage) roundTrip(session, session.createObjectMessage())).getObject());
    assertEquals("HornetQMessage", roundTrip(session, session.createMessage()).getClass().getSimpleName());
  }

  /** Dead-lettering makes the broker rewrite the properties, where plain delivery only copies them. */
  @Test
  public void propertiesKeepTypeAndValueEvenWhenRewritten() throws Exception {
    Map<String, Object> values = new HashMap<>(Map.of("bool", true, "byte", (byte) -128, "short", (short) -32768,
        "int", Integer.MIN_VALUE, "long", Long.MAX_VALUE, "float", 0.1f, "double", -0.0, "nan", Double.NaN,
        "string", "é漢😀\ud800", "empty", ""));
    values.put("__proto__", "a name like any other");
    values.put("constructor", 7);
    String queue = coreQueue("jms.queue.dead");
    String dead = bind("dead", unique("letters"), "_HQ_ORIG_ADDRESS = '" + queue + "'");
    ClientSession session = started(sessions(locator -> {}).createSession(true, false, 0));
    send(session, queue, "m", message -> {
      values.forEach((name, value) -> message.putObjectProperty(name, value));
      message.putBytesProperty("bytes", noise(5));
      message.putStringProperty(new SimpleString("nothing"), null);
    });
    ClientConsumer consumer = session.createConsumer(queue);
    for (ClientConsumer from : List.of(consumer, consumer, consumer, session.createConsumer(dead))) {
      ClientMessage message = next(from);
      values.forEach((name, value) -> {
        Object actual = message.getObjectProperty(name);
        assertEquals(name, value, actual instanceof SimpleString ? actual.toString() : actual);
      });
      assertArrayEquals(noise(5), message.getBytesProperty("bytes"));
      assertTrue(message.containsProperty("nothing"));
      assertNull(message.getObjectProperty("nothing"));
      message.acknowledge();
      session.rollback();
    }
  }

  @Test
  public void headersArriveAsSent() throws Exception {
    Session session = session(AUTO);
    Queue queue = queue();
    Message sent = session.createTextMessage("m");
    sent.setJMSCorrelationID("correlation");
    sent.setJMSType("type");
    sent.setJMSReplyTo(session.createTemporaryTopic());
    session.createProducer(queue).send(sent, DeliveryMode.NON_PERSISTENT, 7, 600_000);
    assertEquals(headers(sent), headers(assertDelivery(session.createConsumer(queue), "m", 1)));
  }

  private static List<Object> headers(Message m) throws JMSException {
    return List.of(m.getJMSMessageID(), m.getJMSCorrelationID(), m.getJMSType(), address(m.getJMSReplyTo()),
        address(m.getJMSDestination()), m.getJMSDeliveryMode(), m.getJMSPriority(), m.getJMSExpiration(),
        m.getJMSTimestamp());
  }

  @Test
  public void theBrokerAddsNoProperty() throws Exception {
    ClientSession session = core();
    String queue = coreQueue("plain");
    send(session, queue, "m");
    assertEquals(Set.of(), next(session.createConsumer(queue)).getPropertyNames());
  }

  @Test
  public void theLatestExpirationDoesNotOverflow() throws Exception {
    ClientSession session = core();
    String queue = coreQueue("plain");
    send(session, queue, "m", message -> {
      message.setExpiration(Long.MAX_VALUE);
      message.setTimestamp(Long.MIN_VALUE + 1);
    });
    ClientMessage message = next(session.createConsumer(queue));
    assertEquals(Long.MAX_VALUE, message.getExpiration());
    assertEquals(Long.MIN_VALUE + 1, message.getTimestamp());
  }

  @Test
  public void oneSessionSendsToSeveralAddresses() throws Exception {
    ClientSession session = core();
    String first = coreQueue("plain"), second = coreQueue("plain");
    for (String text : numbers(0, 4)) send(session, Integer.parseInt(text) % 2 == 0 ? first : second, text);
    assertHolds(first, "0", "2");
    assertHolds(second, "1", "3");
  }

  @Test
  public void aReceivedMessageCanBeSentOn() throws Exception {
    Session session = session(AUTO);
    Queue from = queue(), to = queue();
    send(session, from, "m", message -> message.setIntProperty("hops", 1));
    session.createProducer(to).send(next(session.createConsumer(from)));
    Message forwarded = assertDelivery(session.createConsumer(to), "m", 1);
    assertEquals(1, forwarded.getIntProperty("hops"));
    assertEquals(to, forwarded.getJMSDestination());
  }

  @Test
  public void namesMayHoldAnyCharacter() throws Exception {
    String queue = coreQueue("../é 漢/<a>&\"'\\%s");
    send(core(), queue, "m");
    assertHolds(queue, "m");
  }
}

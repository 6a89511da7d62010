import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.ClientSession;
import org.hornetq.jms.client.HornetQConnectionFactory;
import org.hornetq.jms.client.HornetQSession;
import org.junit.After;
import org.junit.Before;
import rig.Clients;
import rig.Server;

/** A container for each test, and a plain client that feeds the beans and checks what they did. */
public abstract class AdapterCase {
  Container container;

  @Before
  public void startContainer() throws Exception {
    container = new Container();
  }

  @After
  public void stopContainer() throws Exception {
    container.close();
    for (String queue : List.of("in", "out", "poison", "DLQ")) take(queue);
  }

  static String text(Message message) throws JMSException {
    return ((TextMessage) message).getText();
  }

  /** Every twentieth is a large message. */
  static List<String> texts(int count) {
    return IntStream.range(0, count).mapToObj(n -> n + (n % 20 == 19 ? " ".repeat(120_000) : "")).toList();
  }

  /** "news" is the topic. The property "name" repeats the text, for selectors. */
  static void send(String name, List<String> texts) throws Exception {
    inSession(session -> {
      MessageProducer producer =
          session.createProducer(name.equals("news") ? session.createTopic(name) : session.createQueue(name));
      for (String text : texts) {
        Message message = session.createTextMessage(text);
        message.setStringProperty("name", text.trim());
        producer.send(message);
      }
      return null;
    });
  }

  /** The messages of a JMS queue, counting those that a consumer or a transaction holds. */
  static long count(String queue) throws Exception {
    return inSession(session -> core(session).queueQuery(new SimpleString("jms.queue." + queue)).getMessageCount());
  }

  static int consumersOfTopic() throws Exception {
    return inSession(session -> {
      int count = 0;
      for (SimpleString queue : core(session).bindingQuery(new SimpleString("jms.topic.news")).getQueueNames()) {
        count += core(session).queueQuery(queue).getConsumerCount();
      }
      return count;
    });
  }

  /** Takes all from the queue, which must be these texts, each once. */
  static void assertHolds(String queue, List<String> texts) throws Exception {
    assertEquals(summary(texts), summary(take(queue)));
  }

  static void await(String what, Callable<Boolean> condition) throws Exception {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(120);
    while (!condition.call()) {
      assertTrue("Never happened: " + what, System.nanoTime() < deadline);
      Thread.sleep(20);
    }
  }

  static void awaitEmpty(String queue) throws Exception {
    await(queue + " is empty", () -> count(queue) == 0);
  }

  static List<String> summary(List<String> texts) {
    return texts.stream().map(text -> text.trim() + "/" + text.length()).sorted().toList();
  }

  static List<String> take(String queue) throws Exception {
    return inSession(session -> {
      MessageConsumer consumer = session.createConsumer(session.createQueue(queue));
      List<String> texts = new ArrayList<>();
      for (Message message; (message = consumer.receiveNoWait()) != null; ) texts.add(text(message));
      return texts;
    });
  }

  private static ClientSession core(Session session) {
    return ((HornetQSession) session).getCoreSession();
  }

  private interface Work<T> {
    T in(Session session) throws Exception;
  }

  private static <T> T inSession(Work<T> work) throws Exception {
    HornetQConnectionFactory factory = Clients.factory(Server.port());
    Connection connection = factory.createConnection(Container.USER, Container.PASSWORD);
    try {
      connection.start();
      Session session = connection.createSession(true, Session.SESSION_TRANSACTED);
      T result = work.in(session);
      session.commit();
      return result;
    } finally {
      connection.close();
      factory.close();
    }
  }
}

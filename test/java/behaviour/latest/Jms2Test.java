import static org.junit.Assert.*;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Server;

/** What only the 2.4 client has. */
public class Jms2Test extends BrokerTest {
  private JMSContext context(int mode) {
    JMSContext context = factory(Server.port()).createContext(mode);
    closeLater(context);
    return context;
  }

  @Test
  public void theSimplifiedApiSendsAndReceives() throws Exception {
    Queue queue = queue();
    JMSContext context = context(JMSContext.SESSION_TRANSACTED);
    context.createProducer().setProperty("n", 1).send(queue, "text").send(queue, Map.<String, Object>of("k", 2));
    context.commit();
    JMSConsumer consumer = context.createConsumer(queue, "n = 1");
    assertEquals("text", consumer.receiveBody(String.class, PATIENCE));
    assertEquals(Map.of("k", 2), consumer.receiveBody(Map.class, PATIENCE));
    context.commit();
    assertCount(address(queue), 0);
  }

  @Test
  public void aDeliveryDelayHoldsTheMessage() throws Exception {
    Queue queue = queue();
    JMSContext context = context(AUTO);
    long start = System.currentTimeMillis();
    context.createProducer().setDeliveryDelay(500).send(queue, "m");
    Message message = context.createConsumer(queue).receive(PATIENCE);
    assertTrue(message.getJMSDeliveryTime() >= start + 500);
    assertTrue(System.currentTimeMillis() >= message.getJMSDeliveryTime());
  }

  @Test
  public void asynchronousSendsComplete() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO, factory -> factory.setConfirmationWindowSize(1));
    MessageProducer producer = session.createProducer(queue);
    BlockingQueue<Object> outcomes = new LinkedBlockingQueue<>();
    CompletionListener listener = new CompletionListener() {
      public void onCompletion(Message message) {
        outcomes.add(message);
      }

      public void onException(Message message, Exception error) {
        outcomes.add(error);
      }
    };
    for (String text : numbers(0, 20)) producer.send(session.createTextMessage(text), listener);
    for (String text : numbers(0, 20)) assertEquals(text, text((Message) await(outcomes)));
    assertHolds(queue, numbers(0, 20));
  }

  @Test
  public void aSharedSubscriptionSplitsTheWorkAndEndsWithItsLastConsumer() throws Exception {
    Topic topic = topic("plain");
    String name = unique("shared");
    MessageConsumer first = session(AUTO).createSharedConsumer(topic, name);
    MessageConsumer second = session(AUTO).createSharedConsumer(topic, name);
    assertNull(first.receiveNoWait());
    assertNull(second.receiveNoWait());
    send(topic, numbers(0, 4));
    assertEquals(Set.of(List.of("0", "2"), List.of("1", "3")), Set.of(drain(first), drain(second)));
    first.close();
    send(topic, "kept");
    assertReceives(second, "kept");
    send(topic, "dropped");
    second.close();
    ClientSession core = core();
    eventually(() -> assertEquals(1, core.bindingQuery(new SimpleString(address(topic))).getQueueNames().size()));
    assertReceives(session(AUTO).createSharedConsumer(topic, name));
  }

  @Test
  public void aSharedSubscriptionOutlivesTheConnectionThatMadeIt() throws Exception {
    Topic topic = topic("plain");
    String name = unique("shared");
    Connection maker = connect();
    session(maker, AUTO).createSharedConsumer(topic, name);
    MessageConsumer other = session(AUTO).createSharedConsumer(topic, name);
    maker.close();
    send(topic, "m");
    assertReceives(other, "m");
  }

  @Test
  public void aSharedDurableSubscriptionNeedsNoClientId() throws Exception {
    Topic topic = topic("plain");
    String name = unique("shared");
    Session session = session(AUTO);
    session.createSharedDurableConsumer(topic, name).close();
    send(topic, "m");
    MessageConsumer consumer = session(AUTO).createSharedDurableConsumer(topic, name);
    assertReceives(consumer, "m");
    assertThrows(JMSException.class, () -> session.unsubscribe(name));
    consumer.close();
    session.unsubscribe(name);
  }

  @Test
  public void aSharedQueueRefusesOtherSettings() throws Exception {
    SimpleString address = new SimpleString(unique("plain")), name = new SimpleString(unique("q"));
    ClientSession session = core();
    session.createSharedQueue(address, name, new SimpleString("a = 1"), false);
    session.createConsumer(name);
    session.createSharedQueue(address, name, new SimpleString("a = 1"), false);
    assertCode(118, () -> session.createSharedQueue(address, name, new SimpleString("a = 2"), false));
    assertCode(118, () -> session.createSharedQueue(name, name, new SimpleString("a = 1"), false));
  }

  @Test
  public void anIndividualAcknowledgementCoversOneMessage() throws Exception {
    Queue queue = queue();
    send(queue, "a", "b", "c");
    Session session = session(org.hornetq.api.jms.HornetQJMSConstants.INDIVIDUAL_ACKNOWLEDGE);
    MessageConsumer consumer = session.createConsumer(queue);
    next(consumer);
    next(consumer).acknowledge();
    next(consumer);
    session.close();
    assertHolds(queue, "a", "c");
  }

  @Test
  public void individualAcknowledgementsRollBack() throws Exception {
    String queue = coreQueue("plain");
    send(core(), queue, "a", "b", "c");
    ClientSession session = started(sessions(locator -> {}).createTransactedSession());
    ClientConsumer consumer = session.createConsumer(queue);
    next(consumer).individualAcknowledge();
    session.rollback();
    next(consumer);
    next(consumer).individualAcknowledge();
    session.commit();
    session.close();
    assertHolds(queue, "a", "c");
  }

  @Test
  public void destroyingAQueueClosesItsConsumers() throws Exception {
    String name = unique("plain");
    ClientSession session = core();
    Management.invoke(session, "jms.server", "createQueue", name);
    ClientConsumer consumer = core().createConsumer("jms.queue." + name);
    Management.invoke(session, "jms.server", "destroyQueue", name, true);
    eventually(() -> assertTrue(consumer.isClosed()));
  }
}

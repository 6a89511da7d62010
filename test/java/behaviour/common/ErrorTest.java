import static org.junit.Assert.*;

import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.hornetq.api.jms.HornetQJMSClient;
import org.junit.Test;
import rig.Since;

public class ErrorTest extends BrokerTest {
  @Test
  public void coreErrorsHaveHornetQsCodes() throws Exception {
    String queue = coreQueue("plain"), missing = unique("plain");
    ClientSession session = core();
    assertCode(100, () -> session.createConsumer(missing));
    assertCode(100, () -> session.deleteQueue(missing));
    assertCode(101, () -> session.createQueue(queue, queue, true));
    assertCode(101, () -> session.createTemporaryQueue(missing, queue));
    assertCode(103, () -> session.createConsumer(queue, "a = = 1"));
    assertCode(103, () -> session.createQueue(missing, missing, "a LIKE", true));
    assertExists(missing, false);
    ClientConsumer consumer = session.createConsumer(queue);
    assertCode(104, () -> core().deleteQueue(queue));
    send(session, queue, "still usable");
    assertReceives(consumer, "still usable");
  }

  /** By reflection, so that this file compiles with the clients that lack it. */
  private static void addUniqueMetaData(ClientSession session, String key, String value) throws Exception {
    try {
      ClientSession.class.getMethod("addUniqueMetaData", String.class, String.class).invoke(session, key, value);
    } catch (java.lang.reflect.InvocationTargetException e) {
      throw (Exception) e.getCause();
    }
  }

  @Test
  @Since("2.2.9")
  public void metadataCanBeUnique() throws Exception {
    String value = unique("value");
    ClientSession owner = core();
    addUniqueMetaData(owner, "key", value);
    assertCode(114, () -> addUniqueMetaData(core(), "key", value));
    addUniqueMetaData(core(), "other key", value);
    owner.close();
    addUniqueMetaData(core(), "key", value);
  }

  @Test
  public void jmsErrorsHaveHornetQsTypes() throws Exception {
    Session session = session(connectAs(unique("client")), AUTO);
    Queue missing = HornetQJMSClient.createQueue(unique("missing"));
    Topic missingTopic = HornetQJMSClient.createTopic(unique("missing")), topic = topic("plain");
    assertThrows(InvalidDestinationException.class, () -> session.createProducer(missing));
    assertThrows(InvalidDestinationException.class, () -> session.createConsumer(missing));
    assertThrows(InvalidDestinationException.class, () -> session.createConsumer(missingTopic));
    assertThrows(InvalidDestinationException.class, () -> session.createBrowser(missing));
    assertThrows(JMSException.class, () -> session.createQueue(missing.getQueueName()));
    assertThrows(JMSException.class, () -> session.createTopic(missingTopic.getTopicName()));
    assertThrows(InvalidSelectorException.class, () -> session.createConsumer(queue(), "a = "));
    assertThrows(InvalidSelectorException.class, () -> session.createConsumer(topic, "(a"));
    assertThrows(InvalidSelectorException.class, () -> session.createDurableSubscriber(topic, "s", "'", false));
  }

  @Test
  public void configuredDestinationsAreFoundByName() throws Exception {
    Session session = session(AUTO);
    assertEquals("jms.queue.urgent", address(session.createQueue("urgent")));
    assertEquals("jms.topic.prices", address(session.createTopic("prices")));
  }
}

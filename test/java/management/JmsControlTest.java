import static org.junit.Assert.*;

import java.util.*;
import javax.jms.*;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.management.*;
import org.hornetq.utils.json.JSONArray;
import org.junit.Test;
import rig.Clients;
import rig.Server;

public class JmsControlTest extends Managed {
  static final String SERVER = "jms.server";

  @Test
  public void answersAQueueRequestor() throws Exception {
    fill(name, 2);
    QueueSession session = ((QueueConnection) connection).createQueueSession(false, Session.AUTO_ACKNOWLEDGE);
    Message request = session.createMessage();
    JMSManagementHelper.putAttribute(request, "jms.queue." + name, "messageCount");
    Message reply = new QueueRequestor(session, HornetQJMSClient.createQueue("hornetq.management")).request(request);
    assertTrue(JMSManagementHelper.hasOperationSucceeded(reply));
    assertEquals(2, JMSManagementHelper.getResult(reply));
  }

  @Test
  public void createsAndDestroysDestinations() throws Exception {
    expect(true, SERVER, "createQueue", name, "/taken", null, false);
    expect(false, SERVER, "createQueue", name);
    expectFailure("/taken", SERVER, "createTopic", name, "/taken");
    expectAttributes("core.queue.jms.queue." + name, "durable", false);
    call("jms.queue." + name, "addJNDI", "/second");
    assertEquals(Arrays.asList("/taken", "/second"), list(read("jms.queue." + name, "JNDIBindings")));
    jms.createConsumer(jms.createQueue(name));
    expectFailure("consumers", SERVER, "destroyQueue", name);
    expect(true, SERVER, "destroyQueue", name, true);
    assertFalse(list(read(SERVER, "queueNames")).contains(name));
    expect(true, SERVER, "createTopic", name, "/taken");
    expect(true, SERVER, "destroyTopic", name);
    assertFalse(list(read("core.server", "queueNames")).contains("jms.topic." + name));
  }

  @Test
  public void subscriptions() throws Exception {
    String topic = "jms.topic." + name, clientId = connection.getClientID();
    call(SERVER, "createTopic", name);
    Topic destination = jms.createTopic(name);
    jms.createDurableSubscriber(destination, "a.b", "x IS NULL", false).close();
    jms.createDurableSubscriber(destination, "other").close();
    MessageConsumer passing = jms.createConsumer(destination);
    jms.createProducer(destination).send(jms.createMessage());
    expectAttributes(topic, "subscriptionCount", 3, "durableSubscriptionCount", 2, "durableMessageCount", 2, "messageCount", 3);
    expect(1, topic, "countMessagesForSubscription", clientId, "a.b", null);
    assertEquals(1, list(call(topic, "listNonDurableSubscriptions")).size());
    call(topic, "dropDurableSubscription", clientId, "other");

    String json = call(topic, "listDurableSubscriptionsAsJSON");
    expectKeys("queueName clientID name selector durable messageCount deliveringCount consumers", new JSONArray(json).getJSONObject(0));
    SubscriptionInfo info = SubscriptionInfo.from(json)[0];
    assertEquals(Arrays.asList(info.getQueueName(), clientId, "a.b", true, 1, "x IS NULL"), list(list(call(topic, "listDurableSubscriptions")).get(0)));
    assertEquals(1, list(call(topic, "listMessagesForSubscription", info.getQueueName())).size());
    passing.close();
    expect(1, topic, "removeMessages", (Object) null);
    call(topic, "dropAllSubscriptions");
    expect("[]", topic, "listAllSubscriptionsAsJSON");
  }

  @Test
  public void connectionsSessionsConsumersAndProducers() throws Exception {
    String last = fill(name, 2).get(1);
    jms.createConsumer(jms.createQueue(name));
    JMSConnectionInfo mine = null;
    for (JMSConnectionInfo each : JMSConnectionInfo.from(call(SERVER, "listConnectionsAsJSON"))) {
      if (connection.getClientID().equals(each.getClientID())) mine = each;
    }
    JMSConsumerInfo consumer = JMSConsumerInfo.from(call(SERVER, "listConsumersAsJSON", mine.getConnectionID()))[0];
    assertEquals(Arrays.asList(name, "queue", false), Arrays.asList(consumer.getDestinationName(), consumer.getDestinationType(), consumer.isDurable()));
    assertEquals(2, JMSSessionInfo.from(call(SERVER, "listSessionsAsJSON", mine.getConnectionID())).length);

    String sessionId = new JSONArray(this.<String>call("jms.queue." + name, "listConsumersAsJSON")).getJSONObject(0).getString("sessionID");
    assertEquals(Arrays.asList("jms.queue." + name), list(call(SERVER, "listTargetDestinations", sessionId)));
    expect(last.substring("ID:".length()), SERVER, "getLastSentMessageID", sessionId, "jms.queue." + name);
    JSONArray producers = new JSONArray(this.<String>call("core.server", "listProducersInfoAsJSON"));
    Map<Object, Object> sent = new HashMap<>();
    for (int i = 0; i < producers.length(); i++) sent.put(producers.getJSONObject(i).get("destination"), producers.getJSONObject(i).get("msgSent"));
    assertEquals(2, sent.get("jms.queue." + name));
  }

  @Test
  public void closesAConnectionByItsClientId() throws Exception {
    Connection other = Clients.factory(Server.port()).createConnection();
    other.setClientID("unwanted");
    call(SERVER, "closeConnectionWithClientID", "unwanted");
    assertFalse(this.<String>call(SERVER, "listConnectionsAsJSON").contains("unwanted"));
    other.close();
  }

  @Test
  public void connectionFactories() throws Exception {
    String factory = "jms.connectionfactory." + name;
    call(SERVER, "createConnectionFactory", name, false, false, 4, "self", "/factory");
    call(factory, "setConsumerWindowSize", 0);
    expectAttributes(factory, "factoryType", 4, "HA", false, "consumerWindowSize", 0, "blockOnDurableSend", true, "clientID", null);
    assertEquals(Arrays.asList("/factory"), list(read(factory, "JNDIBindings")));
    call(SERVER, "destroyConnectionFactory", name);
    assertEquals(Arrays.asList(), list(read(SERVER, "connectionFactoryNames")));
  }
}

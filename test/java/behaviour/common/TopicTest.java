import static org.junit.Assert.*;

import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.jms.HornetQJMSClient;
import org.junit.Test;
import rig.Clients;
import rig.Since;

public class TopicTest extends BrokerTest {
  @Test
  public void eachSubscriberGetsWhatIsSentWhileItListens() throws Exception {
    Topic topic = topic("plain");
    Session session = session(AUTO);
    send(session, topic, "nobody");
    MessageConsumer all = session.createConsumer(topic), red = session.createConsumer(topic, "colour = 'red'");
    send(session, topic, "plain");
    send(session, topic, "red", message -> message.setStringProperty("colour", "red"));
    assertReceives(all, "plain", "red");
    assertReceives(red, "red");
    all.close();
    red.close();
    assertEquals(1, core().bindingQuery(new SimpleString(address(topic))).getQueueNames().size());
    assertCount(address(topic), 0);
  }

  @Test
  public void subscribersCountDeliveriesApart() throws Exception {
    Topic topic = topic("plain");
    Session first = session(TRANSACTED);
    MessageConsumer retrying = first.createConsumer(topic), other = session(AUTO).createConsumer(topic);
    send(topic, "m");
    next(retrying);
    first.rollback();
    assertDelivery(retrying, "m", 2);
    assertDelivery(other, "m", 1);
  }

  @Test
  public void noLocalHidesOnlyThisConnectionsMessages() throws Exception {
    Topic topic = topic("plain");
    Session session = session(AUTO);
    MessageConsumer consumer = session.createConsumer(topic, null, true);
    send(session, topic, "own");
    send(topic, "other");
    send(core(), address(topic), "core");
    assertReceives(consumer, "other", "core");
  }

  @Test
  public void aDurableSubscriptionCollectsWhileAway() throws Exception {
    Topic topic = topic("plain");
    String clientId = unique("client\\id");
    Connection connection = connectAs(clientId);
    session(connection, AUTO).createDurableSubscriber(topic, "a.b", "JMSPriority  =  4", false);
    connection.close();
    send(topic, "a", "b");
    Session session = session(connectAs(clientId), AUTO);
    assertReceives(session.createDurableSubscriber(topic, "a.b", "JMSPriority  =  4", false), "a", "b");
  }

  @Test
  public void aChangedSelectorOrTopicStartsTheSubscriptionAfresh() throws Exception {
    Topic topic = topic("plain"), other = topic("plain");
    Session session = session(connectAs(unique("client")), AUTO);
    session.createDurableSubscriber(topic, "s").close();
    send(session, topic, "before the selector");
    session.createDurableSubscriber(topic, "s", "1 = 1", false).close();
    send(session, topic, "before the topic");
    MessageConsumer consumer = session.createDurableSubscriber(other, "s", "1 = 1", false);
    send(session, other, "after");
    assertReceives(consumer, "after");
  }

  @Test
  public void unsubscribingNeedsAnIdleSubscriptionAndDropsItsMessages() throws Exception {
    Topic topic = topic("plain");
    Session session = session(connectAs(unique("client")), AUTO);
    MessageConsumer consumer = session.createDurableSubscriber(topic, "s");
    send(session, topic, "m");
    assertThrows(javax.jms.IllegalStateException.class, () -> session.createDurableSubscriber(topic, "s"));
    assertThrows(javax.jms.IllegalStateException.class, () -> session.unsubscribe("s"));
    consumer.close();
    session.unsubscribe("s");
    assertThrows(InvalidDestinationException.class, () -> session.unsubscribe("s"));
    assertReceives(session.createDurableSubscriber(topic, "s"));
  }

  @Test
  @Since("2.2.9")
  public void aClientIdHasOneOwnerAtATime() throws Exception {
    String clientId = unique("client");
    Connection owner = connectAs(clientId);
    session(owner, AUTO).close();
    JMSException error = assertThrows(JMSException.class, () -> connectAs(clientId));
    assertEquals(Clients.atLeast("2.4") ? InvalidClientIDException.class : javax.jms.IllegalStateException.class,
        error.getClass());
    owner.close();
    assertEquals(clientId, connectAs(clientId).getClientID());
  }

  @Test
  public void connectionsMayShareTheFactorysClientId() throws Exception {
    String clientId = unique("client");
    Topic topic = topic("plain");
    MessageConsumer first = session(AUTO, f -> f.setClientID(clientId)).createDurableSubscriber(topic, "first");
    MessageConsumer second = session(AUTO, f -> f.setClientID(clientId)).createDurableSubscriber(topic, "second");
    send(topic, "m");
    assertReceives(first, "m");
    assertReceives(second, "m");
  }

  @Test
  public void aWildcardSubscriberSeesTheRealDestination() throws Exception {
    String family = unique("news");
    Topic topic = topic(family + ".sport");
    Session session = session(AUTO);
    MessageConsumer consumer = session.createConsumer(HornetQJMSClient.createTopic(family + ".#"));
    send(session, topic, "m");
    assertEquals(topic, next(consumer).getJMSDestination());
  }

  @Test
  public void aWildcardSubscriberMakesNoTopicExist() throws Exception {
    String family = unique("news");
    topic(family);
    Session session = session(AUTO);
    session.createConsumer(HornetQJMSClient.createTopic(family + ".#"));
    Topic mistyped = HornetQJMSClient.createTopic(family + ".mistyped");
    assertThrows(InvalidDestinationException.class, () -> session.createProducer(mistyped));
  }
}

import static org.junit.Assert.*;

import javax.jms.JMSSecurityException;
import javax.jms.MessageConsumer;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.client.*;
import org.junit.Before;
import org.junit.Test;
import rig.Clients;
import rig.Server;

public class NotificationTest extends Managed {
  ClientConsumer notifications;

  @Before
  public void listen() throws Exception {
    core.createTemporaryQueue("hornetq.notifications", "listener." + name);
    notifications = core.createConsumer("listener." + name);
  }

  /** Skips other notifications until one of this type has the first pair's value, and then checks the other pairs. */
  void expectNotification(String type, Object... pairs) throws Exception {
    ClientMessage message;
    do {
      message = notifications.receive(30_000);
      assertNotNull(type, message);
    } while (!type.equals(message.getStringProperty("_HQ_NotifType")) || !pairs[1].equals(valueOf(message, pairs[0])));
    assertTrue(message.getObjectProperty("_HQ_NotifTimestamp") instanceof Long);
    for (int i = 2; i < pairs.length; i += 2) assertEquals((String) pairs[i], pairs[i + 1], valueOf(message, pairs[i]));
  }

  static Object valueOf(ClientMessage message, Object property) {
    Object value = message.getObjectProperty((String) property);
    return value instanceof CharSequence ? value.toString() : value;
  }

  @Test
  public void bindingsAndConsumers() throws Exception {
    String queue = "jms.queue." + name;
    call("jms.server", "createQueue", name, null, "a = 1");
    long id = this.<Number>read("core.queue." + queue, "ID").longValue();
    expectNotification("BINDING_ADDED", "_HQ_RoutingName", queue, "_HQ_Address", queue, "_HQ_FilterString", "a = 1", "_HQ_Distance", 0, "_HQ_Binding_Type", 0, "_HQ_Binding_ID", id);
    expectNotification("QUEUE_CREATED", "message", name);
    MessageConsumer consumer = jms.createConsumer(jms.createQueue(name), "b = 2");
    expectNotification("CONSUMER_CREATED", "_HQ_RoutingName", queue, "_HQ_ConsumerCount", 1, "_HQ_FilterString", "b = 2");
    consumer.close();
    expectNotification("CONSUMER_CLOSED", "_HQ_RoutingName", queue, "_HQ_ConsumerCount", 0);
    call("jms.server", "destroyQueue", name);
    expectNotification("BINDING_REMOVED", "_HQ_RoutingName", queue, "_HQ_Address", queue);
  }

  @Test
  public void securityViolations() throws Exception {
    try {
      Clients.factory(Server.port()).createConnection("stranger", "wrong");
      fail();
    } catch (JMSSecurityException refused) {
      expectNotification("SECURITY_AUTHENTICATION_VIOLATION", "_HQ_User", "stranger");
    }
    try {
      locator.createSessionFactory().createSession("nobody", "secret", false, true, true, false, 0).createQueue(name, name, true);
      fail();
    } catch (HornetQException refused) {
      expectNotification("SECURITY_PERMISSION_VIOLATION", "_HQ_User", "nobody", "_HQ_Address", name, "_HQ_CheckType", "CREATE_DURABLE_QUEUE");
    }
  }

  @Test
  public void acceptors() throws Exception {
    call("core.acceptor.spare", "stop");
    expectNotification("ACCEPTOR_STOPPED", "port", Server.port("spare"), "host", "127.0.0.1");
    call("core.acceptor.spare", "start");
    expectNotification("ACCEPTOR_STARTED", "port", Server.port("spare"));
  }
}

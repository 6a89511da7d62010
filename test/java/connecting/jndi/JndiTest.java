import static org.junit.Assert.*;

import java.util.*;
import java.util.concurrent.CountDownLatch;
import javax.jms.*;
import javax.jms.Queue;
import javax.naming.*;
import org.hornetq.api.core.DiscoveryGroupConfiguration;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.jms.client.HornetQConnectionFactory;
import org.junit.*;
import rig.Clients;
import rig.Server;

public class JndiTest {
  private Context names;

  @Before
  public void open() throws NamingException {
    Properties env = new Properties();
    env.put(Context.INITIAL_CONTEXT_FACTORY, "org.jnp.interfaces.NamingContextFactory");
    env.put(Context.PROVIDER_URL, "jnp://127.0.0.1:" + Server.port("jndi"));
    env.put("jnp.disableDiscovery", "true");
    names = new InitialContext(env);
  }

  private static void assertRoundTrip(Object factory, Object destination) throws JMSException {
    Connection connection = ((ConnectionFactory) factory).createConnection();
    try {
      Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
      MessageConsumer consumer = session.createConsumer((Destination) destination);
      connection.start();
      session.createProducer((Destination) destination).send(session.createTextMessage("hello"));
      TextMessage received = (TextMessage) consumer.receive(60_000);
      assertEquals("hello", received.getText());
      assertEquals(destination, received.getJMSDestination());
    } finally {
      connection.close();
    }
  }

  @Test
  public void sendsAndReceivesThroughEveryEntry() throws Exception {
    for (String factory : List.of("/ConnectionFactory", "ConnectionFactory", "jms/deep/Factory", "Bare", "InVm", "Tuned")) {
      assertRoundTrip(names.lookup(factory), names.lookup("/queue/orders"));
    }
    for (String destination : List.of("queue/orders", "jms/bestellungen-ü€😀", "jms/remote", "/topic/prices")) {
      assertRoundTrip(names.lookup("ConnectionFactory"), names.lookup(destination));
    }
    assertEquals("orders", ((Queue) names.lookup("jms/remote")).getQueueName());
    assertEquals("prices", ((Topic) names.lookup("topic/prices")).getTopicName());
  }

  @Test
  public void walksAndListsSubContexts() throws Exception {
    Context deep = (Context) ((Context) names.lookup("jms")).lookup("deep");
    assertRoundTrip(deep.lookup("Factory"), ((Context) names.lookup("/queue")).lookup("orders"));
    assertEquals("jms/deep", deep.getNameInNamespace());

    NameClassPair listed = names.list("topic").next();
    assertEquals("prices", listed.getName());
    assertEquals("org.hornetq.jms.client.HornetQTopic", listed.getClassName());
    Map<String, Object> bound = new HashMap<>();
    for (Binding binding : Collections.list(names.listBindings(""))) bound.put(binding.getName(), binding.getObject());
    assertRoundTrip(bound.get("ConnectionFactory"), ((Context) bound.get("topic")).lookup("prices"));
    assertThrows(NotContextException.class, () -> names.list("topic/prices"));
  }

  @Test
  public void reportsMissingNames() {
    for (String name : List.of("absent", "queue/absent", "absent/orders", "queue/orders/below")) {
      assertEquals(name + " not bound", assertThrows(NameNotFoundException.class, () -> names.lookup(name)).getMessage());
    }
  }

  @Test
  public void refusesChanges() throws Exception {
    Object factory = names.lookup("ConnectionFactory");
    assertThrows(NoPermissionException.class, () -> names.bind("mine", "text"));
    assertThrows(NoPermissionException.class, () -> names.rebind("queue/orders", factory));
    assertThrows(NoPermissionException.class, () -> names.unbind("queue/orders"));
    assertThrows(NoPermissionException.class, () -> names.createSubcontext("mine"));
    assertTrue(names.lookup("queue/orders") instanceof Queue);
  }

  @Test
  public void givesEachSignatureItsClass() throws Exception {
    for (String kind : List.of("JMS", "Queue", "Topic", "XA", "XAQueue", "XATopic")) {
      Object factory = names.lookup("signatures/" + kind);
      assertEquals("HornetQ" + kind + "ConnectionFactory", factory.getClass().getSimpleName());
      HornetQConnectionFactory any = (HornetQConnectionFactory) factory;
      (kind.startsWith("XA") ? any.createXAConnection() : any.createConnection()).close();
      any.close();
    }
  }

  /** The suite lists each getter with the value that its option was given. */
  @Test
  public void passesEveryOption() throws Exception {
    Object tuned = names.lookup("Tuned");
    HornetQConnectionFactory usual = (HornetQConnectionFactory) names.lookup("ConnectionFactory");
    for (String pair : System.getProperty("expected").split(",")) {
      String[] parts = pair.split("=");
      if (parts[0].equals("getCallFailoverTimeout") && !Clients.atLeast("2.3")) continue;
      java.lang.reflect.Method getter = HornetQConnectionFactory.class.getMethod(parts[0]);
      assertEquals(parts[0], parts[1], String.valueOf(getter.invoke(tuned)));
      assertNotEquals(parts[0], getter.invoke(usual), getter.invoke(tuned));
      assertEquals(parts[0], getter.invoke(Clients.factory(Server.port())), getter.invoke(usual));
    }
    TransportConfiguration connector = usual.getStaticConnectors()[0];
    assertEquals("127.0.0.1", connector.getParams().get("host"));
    assertEquals("1048576", connector.getParams().get("tcp-send-buffer-size"));
  }

  /** It is only read: nothing here joins the group. */
  @Test
  public void passesADiscoveryGroup() throws Exception {
    DiscoveryGroupConfiguration group = ((HornetQConnectionFactory) names.lookup("Discovered")).getDiscoveryGroupConfiguration();
    assertEquals(1234, group.getRefreshTimeout());
    assertEquals(4321, group.getDiscoveryInitialWaitTimeout());
    Object udp = Clients.atLeast("2.3") ? group.getClass().getMethod("getBroadcastEndpointFactoryConfiguration").invoke(group) : group;
    assertEquals("231.7.7.7", udp.getClass().getMethod("getGroupAddress").invoke(udp));
    assertEquals(9876, udp.getClass().getMethod("getGroupPort").invoke(udp));
  }

  @Test
  public void showsLiveChanges() throws Exception {
    assertThrows(NameNotFoundException.class, () -> names.lookup("queue/late"));
    Server.ask("addLateQueue");
    assertRoundTrip(names.lookup("ConnectionFactory"), names.lookup("queue/late"));
  }

  /** With `ha`, a connection beside an open one goes where the topology says. */
  @Test(timeout = 90_000)
  public void reconnectsAfterAKillWithAndWithoutHa() throws Exception {
    Queue orders = (Queue) names.lookup("queue/orders");
    List<Object> factories = List.of(names.lookup("ha/true"), names.lookup("ha/false"));
    Map<Connection, Session> open = new HashMap<>();
    CountDownLatch back = new CountDownLatch(factories.size());
    try {
      for (Object factory : factories) {
        Connection connection = ((ConnectionFactory) factory).createConnection();
        open.put(connection, connection.createSession(false, Session.AUTO_ACKNOWLEDGE));
        connection.setExceptionListener(error -> back.countDown());
        assertRoundTrip(factory, names.lookup("topic/prices"));
      }
      for (Session session : open.values()) session.createProducer(orders).send(session.createTextMessage("kept"));
      Server.killAndRestart();
      back.await();
      for (Connection connection : open.keySet()) {
        // This call waits for the reconnection to finish.
        connection.createSession(false, Session.AUTO_ACKNOWLEDGE).close();
        connection.start();
        MessageConsumer consumer = open.get(connection).createConsumer(orders);
        TextMessage received = (TextMessage) consumer.receive(60_000);
        assertEquals("kept", received.getText());
        consumer.close();
      }
      for (Object factory : factories) assertRoundTrip(factory, orders);
    } finally {
      for (Connection connection : open.keySet()) connection.close();
    }
  }

  @Test
  public void keepsWorkingAfterARestart() throws Exception {
    names.lookup("queue/orders");
    Server.restart();
    assertRoundTrip(names.lookup("ConnectionFactory"), names.lookup("queue/orders"));
  }
}

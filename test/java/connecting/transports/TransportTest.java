import static org.junit.Assert.*;

import java.util.*;
import java.util.concurrent.FutureTask;
import javax.jms.*;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.jms.client.HornetQConnectionFactory;
import org.junit.*;
import rig.*;

public class TransportTest {
  private static HornetQConnectionFactory factory(String acceptor, Map<String, ?> params) {
    TransportConfiguration connector = Clients.connector(Server.port(acceptor));
    connector.getParams().putAll(params);
    return HornetQJMSClient.createConnectionFactoryWithoutHA(JMSFactoryType.CF, connector);
  }

  /** Client 2.2 has one store, for both its key and its trust. */
  private static Map<String, Object> tls(String store) {
    String path = System.getProperty("stores") + "/" + store;
    Map<String, Object> params = new HashMap<>(Map.of("ssl-enabled", true, "key-store-path", path, "key-store-password", "secret"));
    if (Clients.atLeast("2.3")) params.putAll(Map.of("trust-store-path", path, "trust-store-password", "secret"));
    return params;
  }

  private static void assertCarries(String acceptor, Map<String, ?> params) throws JMSException {
    Connection connection = factory(acceptor, params).createConnection();
    try {
      Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
      Destination queue = session.createTemporaryQueue();
      MessageProducer producer = session.createProducer(queue);
      producer.setDeliveryMode(DeliveryMode.NON_PERSISTENT);
      List<String> texts = new ArrayList<>(List.of("x".repeat(20_000), "large".repeat(50_000)));
      for (int count = 0; count < 200; count++) texts.add("small " + count);
      for (String text : texts) producer.send(session.createTextMessage(text));
      MessageConsumer consumer = session.createConsumer(queue);
      connection.start();
      for (String text : texts) assertTrue(text.equals(((TextMessage) consumer.receive(60_000)).getText()));
    } finally {
      connection.close();
    }
  }

  @Test
  public void tlsWithAJksStore() throws Exception {
    assertCarries("jks", tls("trust.jks"));
  }

  @Test
  public void tlsWithTheRc2StoreOfAnOldKeytool() throws Exception {
    assertCarries("old", tls("trust.jks"));
  }

  @Test
  public void tlsWithASecretAndAClientCertificate() throws Exception {
    assertCarries("mutual", tls("client.jks"));
  }

  @Test
  public void tlsRefusesAClientWithNoCertificate() {
    HornetQConnectionFactory factory = factory("mutual", tls("trust.jks"));
    factory.setCallTimeout(1000);
    assertThrows(JMSException.class, factory::createConnection);
  }

  @Test
  public void httpTunnel() throws Exception {
    assertCarries("core", Map.of("http-enabled", true));
  }

  @Test
  public void httpTunnelWithASessionId() throws Exception {
    Map<String, Object> params = new HashMap<>(Map.of("http-enabled", true, "http-requires-session-id", true,
        "http-client-idle-time", 20, "http-client-idle-scan-period", 20));
    if (!Clients.atLeast("2.4")) {
      assertCarries("core", params);
      return;
    }
    // Client 2.4 waits for the session ID on the thread that would read it, so it cannot connect to HornetQ either.
    params.put("use-nio-global-worker-pool", false);
    FutureTask<Connection> connecting = new FutureTask<>(factory("core", params)::createConnection);
    new Thread(connecting).start();
    while (!anInputThreadAwaitsTheSessionId()) {
      assertFalse("the client got past the session ID", connecting.isDone());
      Thread.sleep(20);
    }
  }

  private static boolean anInputThreadAwaitsTheSessionId() {
    return Thread.getAllStackTraces().values().stream().map(Arrays::toString).anyMatch(stack ->
        stack.matches(".*\\.await.*HttpHandler\\.write.*NioEventLoop\\.run.*"));
  }

  @Test
  @Since("2.4")
  public void httpUpgrade() throws Exception {
    Map<String, Object> params = new HashMap<>(Map.of("http-upgrade-enabled", true));
    if (Clients.atLeast("2.4.1")) params.put("http-upgrade-endpoint", "http-acceptor");
    assertCarries("core", params);
  }

  @Test
  public void ipv6() throws Exception {
    Assume.assumeTrue(Boolean.getBoolean("ipv6"));
    assertCarries("ipv6", Map.of("host", "::1"));
  }
}

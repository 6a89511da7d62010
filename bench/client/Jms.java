import javax.jms.Connection;
import javax.jms.DeliveryMode;
import javax.jms.Destination;
import javax.jms.JMSException;
import javax.jms.MessageProducer;
import javax.jms.Session;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.jms.client.HornetQConnectionFactory;
import rig.Clients;

/** The client on its defaults, but for its socket buffers and a timeout that a huge commit fits in. */
final class Jms {
  static final int PORT = Harness.number("port", 0);
  /** Of the node that the consumers use: another one in a cluster. */
  static final int FAR_PORT = Harness.number("farPort", PORT);
  static final Destination TOPIC = HornetQJMSClient.createTopic("topic");
  /** A queue beside those that carry the measured traffic. */
  static final Destination SIDE_QUEUE = HornetQJMSClient.createQueue("side");
  static final HornetQConnectionFactory FACTORY = factory(PORT);
  private static final HornetQConnectionFactory FAR_FACTORY = FAR_PORT == PORT ? FACTORY : factory(FAR_PORT);

  static HornetQConnectionFactory factory(int port) {
    TransportConfiguration connector = Clients.connector(port);
    String keyStore = System.getProperty("keyStore");
    if (keyStore != null) {
      connector.getParams().put("ssl-enabled", true);
      connector.getParams().put("trust-store-path", keyStore);
      connector.getParams().put("trust-store-password", System.getProperty("keyStorePassword"));
    }
    HornetQConnectionFactory factory = HornetQJMSClient.createConnectionFactoryWithoutHA(JMSFactoryType.CF, connector);
    factory.setCallTimeout(300_000);
    factory.setConfirmationWindowSize(Harness.number("confirmationWindowBytes", -1));
    return factory;
  }

  static Connection connect() throws JMSException {
    return connect(FACTORY);
  }

  static Connection connectFar() throws JMSException {
    return connect(FAR_FACTORY);
  }

  static Connection connect(HornetQConnectionFactory factory) throws JMSException {
    Connection connection = factory.createConnection("bench", "bench");
    connection.setExceptionListener(Harness::fail);
    connection.start();
    return connection;
  }

  static Session session(Connection connection, boolean transacted) throws JMSException {
    return connection.createSession(transacted, transacted ? Session.SESSION_TRANSACTED : Session.AUTO_ACKNOWLEDGE);
  }

  static Destination queue(int index) {
    return HornetQJMSClient.createQueue("queue" + index);
  }

  static MessageProducer producer(Session session, Destination destination, boolean persistent) throws JMSException {
    MessageProducer producer = session.createProducer(destination);
    producer.setDeliveryMode(persistent ? DeliveryMode.PERSISTENT : DeliveryMode.NON_PERSISTENT);
    return producer;
  }
}

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.BitSet;
import java.util.Map;
import java.util.concurrent.LinkedBlockingQueue;
import javax.jms.Connection;
import javax.jms.JMSException;
import javax.jms.Message;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Session;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.core.remoting.impl.netty.NettyConnectorFactory;
import org.hornetq.jms.client.HornetQConnectionFactory;

/**
 * Sends and receives numbered persistent messages on the queue "traffic", always some way behind itself so that the
 * broker has something to lose. Each line on standard input is answered, after one more round trip, with a line of
 * counts; "drain" first receives all that is left, and ends the program.
 */
public class Traffic {
  private static final int BACKLOG = 50;
  private static final LinkedBlockingQueue<String> requests = new LinkedBlockingQueue<>();
  private static final BitSet received = new BitSet();
  private static int sent;
  private static int connections;
  private static int doubled;

  public static void main(String[] args) throws Exception {
    Thread reader = new Thread(() -> {
      new BufferedReader(new InputStreamReader(System.in)).lines().forEach(requests::add);
      System.exit(1);
    });
    reader.setDaemon(true);
    reader.start();
    for (;;) {
      Map<String, Object> address = Map.of("host", System.getProperty("host"), "port", System.getProperty("port"));
      HornetQConnectionFactory factory = HornetQJMSClient.createConnectionFactoryWithoutHA(
          JMSFactoryType.CF, new TransportConfiguration(NettyConnectorFactory.class.getName(), address));
      factory.setBlockOnAcknowledge(true);
      try {
        Connection connection = factory.createConnection(System.getProperty("user"), System.getProperty("password"));
        connections++;
        exchange(connection);
        System.exit(0);
      } catch (JMSException e) {
        System.err.println(e);
        factory.close();
        Thread.sleep(200);
      }
    }
  }

  private static void exchange(Connection connection) throws JMSException, InterruptedException {
    Session session = connection.createSession(false, Session.CLIENT_ACKNOWLEDGE);
    MessageProducer producer = session.createProducer(session.createQueue("traffic"));
    MessageConsumer consumer = session.createConsumer(session.createQueue("traffic"));
    connection.start();
    for (;;) {
      String request = requests.peek();
      Message message = session.createMessage();
      message.setIntProperty("number", sent);
      // A send that was cut off is repeated.
      message.setStringProperty("_HQ_DUPL_ID", "number-" + sent);
      producer.send(message);
      sent++;
      boolean drains = "drain".equals(request);
      while (sent - received.cardinality() > (drains ? 0 : BACKLOG) && receive(consumer)) {}
      if (request != null) {
        requests.remove();
        System.out.printf("{\"sent\": %d, \"received\": %d, \"skipped\": %d, \"doubled\": %d, \"connections\": %d}%n",
            sent, received.cardinality(), received.length() - received.cardinality(), doubled, connections);
        if (drains) return;
      }
      if (sent > BACKLOG) Thread.sleep(20);
    }
  }

  private static boolean receive(MessageConsumer consumer) throws JMSException {
    Message message = consumer.receive(5000);
    if (message == null) return false;
    int number = message.getIntProperty("number");
    if (received.get(number)) doubled++;
    received.set(number);
    message.acknowledge();
    return true;
  }
}

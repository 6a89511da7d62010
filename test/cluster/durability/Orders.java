import java.util.Map;
import javax.jms.Connection;
import javax.jms.DeliveryMode;
import javax.jms.Message;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Queue;
import javax.jms.Session;
import javax.jms.TextMessage;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.core.remoting.impl.netty.NettyConnectorFactory;

/** An application on the client's defaults. "send N" sends N orders; "receive N" prints all that the queue holds. */
public class Orders {
  public static void main(String[] args) throws Exception {
    Map<String, Object> address = Map.of("host", System.getProperty("host"), "port", System.getProperty("port"));
    TransportConfiguration connector = new TransportConfiguration(NettyConnectorFactory.class.getName(), address);
    Connection connection =
        HornetQJMSClient.createConnectionFactoryWithoutHA(JMSFactoryType.CF, connector)
            .createConnection(System.getProperty("user"), System.getProperty("password"));
    try {
      Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
      Queue queue = session.createQueue("orders");
      int count = Integer.parseInt(args[1]);
      connection.start();
      if (args[0].equals("send")) send(session, queue, count);
      else receive(session, queue, count);
    } finally {
      connection.close();
    }
  }

  private static void send(Session session, Queue queue, int count) throws Exception {
    MessageProducer producer = session.createProducer(queue);
    producer.setDeliveryMode(DeliveryMode.PERSISTENT);
    for (int number = 0; number < count; number++) producer.send(session.createTextMessage("order " + number));
  }

  private static void receive(Session session, Queue queue, int expected) throws Exception {
    MessageConsumer consumer = session.createConsumer(queue);
    for (int received = 0; ; received++) {
      // Past the expected ones, receiveNoWait asks the broker whether anything is left.
      Message message = received < expected ? consumer.receive(60_000) : consumer.receiveNoWait();
      if (message == null) return;
      System.out.println(((TextMessage) message).getText());
    }
  }
}

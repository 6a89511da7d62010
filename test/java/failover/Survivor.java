import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import javax.jms.Connection;
import javax.jms.Message;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.Session;
import javax.jms.TextMessage;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.core.remoting.impl.netty.NettyConnectorFactory;
import org.hornetq.jms.client.HornetQConnectionFactory;

/** Knows only the live broker's port, and goes on with one session after that broker has been killed. */
public class Survivor {
  public static void main(String[] args) throws Exception {
    // A client takes a backup for its own only if the live connector that comes with it equals the one it dialled.
    Map<String, Object> live = new HashMap<>(Map.of("host", "127.0.0.1", "port", args[0]));
    HornetQConnectionFactory factory = HornetQJMSClient.createConnectionFactoryWithHA(
        JMSFactoryType.CF, new TransportConfiguration(NettyConnectorFactory.class.getName(), live));
    factory.setReconnectAttempts(-1);
    factory.setRetryInterval(100);
    Connection connection = factory.createConnection();
    CountDownLatch failedOver = new CountDownLatch(1);
    connection.setExceptionListener(error -> failedOver.countDown());
    Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    MessageProducer producer = session.createProducer(session.createQueue("q"));
    MessageConsumer consumer = session.createConsumer(session.createQueue("q"));
    producer.send(session.createTextMessage("before"));
    System.out.println("> sent");
    new BufferedReader(new InputStreamReader(System.in)).readLine();

    failedOver.await();
    producer.send(session.createTextMessage("after"));
    connection.start();
    for (int count = 0; count < 2; count++) {
      Message message = consumer.receive();
      System.out.println("> " + ((TextMessage) message).getText());
    }
    System.exit(0);
  }
}

import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import javax.jms.BytesMessage;
import javax.jms.Connection;
import javax.jms.JMSException;
import javax.jms.MessageProducer;
import javax.jms.Session;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.core.remoting.impl.netty.NettyConnectorFactory;

/** Prints how many persistent 1 KiB messages a second pass from blocking producers to one consumer. */
public class DurableRate {
  private static final int WARM_UP_SECONDS = 5;
  private static final int MEASURE_SECONDS = 5;

  public static void main(String[] args) throws Exception {
    LongAdder received = new LongAdder();
    Session session = connect().createSession(false, Session.DUPS_OK_ACKNOWLEDGE);
    session.createConsumer(session.createQueue("rate")).setMessageListener(message -> received.increment());
    for (int i = 0; i < Integer.getInteger("producers"); i++) new Thread(DurableRate::produce).start();
    Thread.sleep(WARM_UP_SECONDS * 1000L);
    received.reset();
    Thread.sleep(MEASURE_SECONDS * 1000L);
    System.out.println(received.sum() / MEASURE_SECONDS);
    System.exit(0);
  }

  private static Connection connect() throws JMSException {
    Map<String, Object> address =
        Map.of("host", System.getProperty("host"), "tcp-send-buffer-size", 1 << 20, "tcp-receive-buffer-size", 1 << 20);
    Connection connection = HornetQJMSClient
        .createConnectionFactoryWithoutHA(
            JMSFactoryType.CF, new TransportConfiguration(NettyConnectorFactory.class.getName(), address))
        .createConnection(System.getProperty("user"), System.getProperty("password"));
    connection.start();
    return connection;
  }

  private static void produce() {
    try {
      Session session = connect().createSession(false, Session.AUTO_ACKNOWLEDGE);
      MessageProducer producer = session.createProducer(session.createQueue("rate"));
      for (;;) {
        BytesMessage message = session.createBytesMessage();
        message.writeBytes(new byte[1024]);
        producer.send(message);
      }
    } catch (JMSException e) {
      e.printStackTrace();
      System.exit(1);
    }
  }
}

import java.nio.charset.StandardCharsets;
import java.util.Base64;
import javax.jms.Connection;
import javax.jms.Message;
import javax.jms.MessageProducer;
import javax.jms.Queue;
import javax.jms.Session;
import rig.Clients;

/** Sends two messages, of which the queue's selector takes the second, and prints which one arrives. */
public class SendAndReceive {
  public static void main(String[] args) throws Exception {
    String label = new String(Base64.getDecoder().decode(args[1]), StandardCharsets.UTF_8);
    Connection connection = Clients.factory(Integer.parseInt(args[0])).createConnection("shop", "open-sesame");
    try {
      Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
      Queue queue = session.createQueue("orders");
      MessageProducer producer = session.createProducer(queue);
      for (String value : new String[] {"other", label}) {
        Message message = session.createMessage();
        message.setStringProperty("label", value);
        producer.send(message);
      }
      connection.start();
      Message received = session.createConsumer(queue).receive(60_000);
      System.out.println(label.equals(received.getStringProperty("label")) ? "selected" : "not selected");
    } finally {
      connection.close();
    }
  }
}

import java.util.Scanner;
import javax.jms.*;
import org.hornetq.jms.client.HornetQConnectionFactory;
import rig.Clients;

/** Prints each message, and finishes with it only when a line comes on standard input. */
public class SlowListener {
  public static void main(String[] args) throws Exception {
    HornetQConnectionFactory factory = Clients.factory(Integer.parseInt(args[0]));
    factory.setReconnectAttempts(-1);
    factory.setRetryInterval(100);
    Connection connection = factory.createConnection();
    Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    Scanner input = new Scanner(System.in);
    session.createConsumer(session.createQueue(args[1])).setMessageListener(message -> {
      try {
        // Its answer shows that the broker has read the acknowledgement of the message before.
        session.createQueue(args[1]);
        System.out.println("received " + ((TextMessage) message).getText());
      } catch (JMSException e) {
        System.out.println("received " + e);
      }
      input.nextLine();
    });
    connection.start();
    Thread.currentThread().join();
  }
}

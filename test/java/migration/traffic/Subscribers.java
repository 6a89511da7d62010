import org.hornetq.api.core.client.*;
import rig.Clients;

/** Pages 100 messages for three subscriptions. Each consumes in its own way, or not at all. */
public class Subscribers {
  public static void main(String[] args) throws Exception {
    ServerLocator locator = Clients.locator(Integer.parseInt(args[0]));
    locator.setBlockOnAcknowledge(true);
    locator.setConsumerWindowSize(0);
    ClientSessionFactory factory = locator.createSessionFactory();
    ClientSession session = factory.createSession(true, true, 0);
    session.start();
    for (String name : new String[] {"idle", "ahead", "skipping"}) session.createQueue("paged.topic", name, true);
    Fill.send(session, "paged.topic", 100, 500);
    Fill.consume(session, "ahead", 80);
    // Whole pages are received and never acknowledged, and one message after them is.
    ClientSession undecided = factory.createSession(false, false, 0);
    undecided.start();
    Fill.consume(undecided, "skipping", 70);
    Fill.consume(session, "skipping", 1);
    session.close();
    System.exit(0);
  }
}

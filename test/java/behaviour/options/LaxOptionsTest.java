import static org.junit.Assert.*;

import javax.jms.*;
import org.junit.Test;
import rig.Server;

/** Runs against a broker without security, persistence or the expiry scan. */
public class LaxOptionsTest extends BrokerTest {
  @Test
  public void anyCredentialsWillDo() throws Exception {
    Queue queue = queue();
    Connection connection = factory(Server.port()).createConnection("nobody", "anything");
    closeLater(connection::close);
    send(session(connection, AUTO), queue, "m");
    assertHolds(queue, "m");
  }

  @Test
  public void messagesStillExpireOnDelivery() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    session.createProducer(queue).send(session.createTextMessage("brief"), DeliveryMode.PERSISTENT, 4, 1);
    waitUntil(System.currentTimeMillis() + 1);
    assertCount(address(queue), 1);
    assertHolds(queue);
    assertCount(address(queue), 0);
  }

  @Test
  public void largeMessagesWorkAndNothingSurvivesARestart() throws Exception {
    Queue queue = queue();
    Session session = session(AUTO);
    LargeMessageTest.sendBytes(session, queue, noise(300_000));
    LargeMessageTest.assertBody(noise(300_000), next(session.createConsumer(queue)));
    Server.restart();
    assertExists(address(queue), false);
  }
}

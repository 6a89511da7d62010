import static org.junit.Assert.*;

import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Server;

/** Runs against a broker with a TTL override, masked passwords, early delivery counts and two features off. */
public class StrictOptionsTest extends BrokerTest {
  @Test
  public void theOverrideBeatsTheClientsTtl() throws Exception {
    Queue queue = queue();
    send(queue, "held");
    next(session(CLIENT, factory -> {
      factory.setConnectionTTL(-1);
      factory.setClientFailureCheckPeriod(-1);
    }).createConsumer(queue));
    assertDelivery(session(AUTO, factory -> factory.setClientFailureCheckPeriod(200)).createConsumer(queue), "held", 2);
  }

  @Test
  public void maskedPasswordsAreUnmasked() throws Exception {
    factory(Server.port()).createConnection("masked", "secret").close();
    assertThrows(JMSSecurityException.class,
        () -> factory(Server.port()).createConnection("masked", "-41e444c3ed07d6dd"));
  }

  @Test
  public void theClusterUserMayDoEverythingWithItsOwnPassword() throws Exception {
    ClientSession session = sessions(l -> {}).createSession("cluster", "secret", false, true, true, false, 0);
    String queue = unique("plain");
    session.createQueue(queue, queue, true);
    session.close();
    assertExists(queue, true);
  }

  @Test
  public void wildcardRoutingCanBeOff() throws Exception {
    String root = unique("wild"), queue = bind(root + ".#", unique("q"), null);
    ClientSession session = core();
    send(session, root + ".a", "matching");
    send(session, root + ".#", "literal");
    assertHolds(queue, "literal");
  }

  @Test
  public void aKillKeepsEarlyDeliveryCountsAndForgetsUnpersistedIds() throws Exception {
    Queue queue = queue(), ids = queue();
    Edit<Message> id = message -> message.setStringProperty("_HQ_DUPL_ID", "id");
    send(queue, "m");
    next(session(CLIENT).createConsumer(queue));
    send(session(AUTO), ids, "first", id);
    Server.killAndRestart();
    assertDelivery(session(AUTO).createConsumer(queue), "m", 2);
    send(session(AUTO), ids, "repeat", id);
    assertHolds(ids, "first", "repeat");
  }
}

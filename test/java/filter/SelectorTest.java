import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotNull;
import static org.junit.Assert.fail;

import javax.jms.*;
import org.hornetq.api.core.client.ClientSession;
import org.hornetq.jms.client.HornetQDestination;
import org.hornetq.jms.client.HornetQSession;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import rig.Clients;
import rig.Differs;
import rig.Server;

public class SelectorTest {
  Connection connection;
  Session session;
  Queue queue;
  Message sent;

  @Before
  public void sendOneMessage() throws Exception {
    connection = Clients.factory(Server.port()).createConnection();
    connection.start();
    session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    queue = session.createTemporaryQueue();
    sent = session.createMessage();
    sent.setJMSType("order");
    sent.setJMSCorrelationID("c1");
    sent.setStringProperty("s", "it's 100%");
    sent.setByteProperty("b", (byte) -3);
    sent.setShortProperty("h", (short) 300);
    sent.setIntProperty("i", 5);
    sent.setLongProperty("big", Long.MAX_VALUE);
    sent.setFloatProperty("f", 0.5f);
    sent.setDoubleProperty("d", 5);
    sent.setBooleanProperty("yes", true);
    session.createProducer(queue).send(sent, DeliveryMode.PERSISTENT, 7, 600_000);
  }

  @After
  public void close() throws Exception {
    connection.close();
  }

  void expect(boolean matches, String... selectors) throws Exception {
    for (String selector : selectors) {
      QueueBrowser browser = session.createBrowser(queue, selector);
      assertEquals(selector, matches, browser.getEnumeration().hasMoreElements());
      browser.close();
    }
  }

  void expectRefused(String... selectors) throws Exception {
    for (String selector : selectors) {
      try {
        session.createConsumer(queue, selector);
        fail("accepted " + selector);
      } catch (InvalidSelectorException expected) {
        // As applications catch it.
      }
    }
  }

  @Test
  public void comparesEveryPropertyType() throws Exception {
    expect(true, "s = 'it''s 100%'", "b = -3", "h > 299.5", "i = 5.0", "big = 9223372036854775807", "f = .5", "yes");
    expect(false, "big = 9223372036854775806", "i = '5'", "s = 5", "yes = FALSE", "I = 5");
  }

  @Test
  public void readsHeaders() throws Exception {
    expect(true, "JMSPriority = 7", "JMSDeliveryMode = 'PERSISTENT'", "JMSType = 'order'", "JMSCorrelationID = 'c1'");
    expect(true, "JMSMessageID = '" + sent.getJMSMessageID() + "'", "JMSTimestamp = " + sent.getJMSTimestamp());
    expect(true, "JMSExpiration = " + sent.getJMSExpiration(), "HQSize > 0");
    expect(false, "JMSDeliveryMode = 'NON_PERSISTENT'", "JMSPriority < 7");
  }

  @Test
  public void calculatesAsJavaDoes() throws Exception {
    expect(true, "i / 2 = 2", "d / 2 = 2.5", "big + 1 < 0", "-b * 2 = 6", "i = 0x5", "h = 0454", "i BETWEEN 5 AND 6");
    expect(false, "i / 0 = 1 OR yes");
  }

  @Test
  public void matchesPatternsAndSets() throws Exception {
    expect(true, "s LIKE 'it_s%'", "s LIKE '%0!%' ESCAPE '!'", "s NOT LIKE '.*'", "JMSType IN ('a', 'order')");
    expect(false, "s LIKE 'IT%'", "i LIKE '5'", "JMSType NOT IN ('order')", "s IN ()");
  }

  @Test
  public void treatsMissingPropertiesAsHornetQDoes() throws Exception {
    expect(true, "x IS NULL", "x <> 'a'", "NOT (x = 'a')", "x > 1 OR yes");
    expect(false, "x = 'a'", "NOT (x > 1)", "x NOT IN ('a')", "x NOT LIKE 'a'");
  }

  @Test
  public void refusesBadSyntax() throws Exception {
    expectRefused("i =", "i == 5", "s = \"a\"", "s > 'a'", "i IN (5)", "i + 1", "(i = 5", "i = NULL", "s = 'a");
  }

  @Test
  @Differs("refuses (a + 1) * 2 = 4, a = b + 1, a-0.5 = 1 and NOT NOT a; TRUE matches nothing")
  public void takesAllOfTheSelectorGrammar() throws Exception {
    // Through the core API, since the JMS client parses a selector itself before it sends it.
    ClientSession core = ((HornetQSession) session).getCoreSession();
    for (String filter : new String[] {"(i + 1) * 2 = 12", "i-0.5 = 4.5", "i = d * 1", "NOT NOT yes", "TRUE"}) {
      assertNotNull(filter, core.createConsumer(((HornetQDestination) queue).getAddress(), filter, true).receiveImmediate());
    }
  }

  @Test
  @Differs("drops the fraction of a double that is compared with a whole number by >=")
  public void comparesFractionsExactly() throws Exception {
    expect(false, "-f >= 0");
  }

  @Test
  @Differs("accepts a pattern that can never match, and any depth that its stack holds")
  public void refusesBrokenPatternsAndDeepNesting() throws Exception {
    expectRefused("s LIKE 'a' ESCAPE 'ab'", "(".repeat(250) + "yes" + ")".repeat(250));
  }
}

import static org.junit.Assert.*;

import java.util.*;
import java.util.concurrent.Callable;
import javax.jms.Connection;
import javax.jms.MessageProducer;
import javax.jms.Session;
import javax.jms.TextMessage;
import org.hornetq.api.core.client.*;
import org.hornetq.api.core.management.ManagementHelper;
import org.hornetq.utils.json.JSONObject;
import org.junit.After;
import org.junit.Before;
import org.junit.Rule;
import org.junit.rules.TestName;
import rig.Clients;
import rig.Server;

/** A management requestor and a JMS session for each test. */
public abstract class Managed {
  static final String ADDRESS = "jms.queue.hornetq.management";
  @Rule public final TestName test = new TestName();
  String name;
  ServerLocator locator;
  ClientSession core;
  ClientRequestor requestor;
  Connection connection;
  Session jms;

  @Before
  public void connect() throws Exception {
    name = test.getMethodName();
    locator = Clients.locator(Server.port());
    core = locator.createSessionFactory().createSession();
    requestor = new ClientRequestor(core, ADDRESS);
    core.start();
    connection = Clients.factory(Server.port()).createConnection();
    connection.setClientID("client." + name);
    connection.start();
    jms = connection.createSession(false, Session.CLIENT_ACKNOWLEDGE);
  }

  @After
  public void disconnect() throws Exception {
    connection.close();
    core.close();
    locator.close();
  }

  ClientMessage request(String resource, String operation, Object... arguments) throws Exception {
    ClientMessage message = core.createMessage(false);
    ManagementHelper.putOperationInvocation(message, resource, operation, arguments);
    ClientMessage reply = requestor.request(message, 30_000);
    assertNotNull("a reply to " + operation, reply);
    return reply;
  }

  @SuppressWarnings("unchecked")
  static <T> T resultOf(ClientMessage reply) throws Exception {
    Object result = ManagementHelper.getResult(reply);
    assertTrue(String.valueOf(result), ManagementHelper.hasOperationSucceeded(reply));
    return (T) result;
  }

  <T> T call(String resource, String operation, Object... arguments) throws Exception {
    return resultOf(request(resource, operation, arguments));
  }

  <T> T read(String resource, String attribute) throws Exception {
    ClientMessage message = core.createMessage(false);
    ManagementHelper.putAttribute(message, resource, attribute);
    return resultOf(requestor.request(message, 30_000));
  }

  void expect(Object expected, String resource, String operation, Object... arguments) throws Exception {
    assertEquals(operation, expected, call(resource, operation, arguments));
  }

  /** Pairs of an attribute and its value. */
  void expectAttributes(String resource, Object... pairs) throws Exception {
    for (int i = 0; i < pairs.length; i += 2) {
      assertEquals((String) pairs[i], pairs[i + 1], read(resource, (String) pairs[i]));
    }
  }

  void expectFailure(String reason, String resource, String operation, Object... arguments) throws Exception {
    ClientMessage reply = request(resource, operation, arguments);
    assertFalse(operation, ManagementHelper.hasOperationSucceeded(reply));
    String text = (String) ManagementHelper.getResult(reply);
    assertTrue(text, text.contains(reason));
  }

  static void await(Object expected, Callable<Object> probe) throws Exception {
    long deadline = System.currentTimeMillis() + 30_000;
    while (!expected.equals(probe.call()) && System.currentTimeMillis() < deadline) Thread.sleep(10);
    assertEquals(expected, probe.call());
  }

  static List<Object> list(Object array) {
    return Arrays.asList((Object[]) array);
  }

  static void expectKeys(String keys, JSONObject object) {
    Set<String> actual = new TreeSet<>();
    for (Iterator<?> all = object.keys(); all.hasNext(); ) actual.add((String) all.next());
    assertEquals(new TreeSet<>(Arrays.asList(keys.split(" "))), actual);
  }

  /** Creates a JMS queue with messages whose property `n` counts from 0, and gives their JMS IDs. */
  List<String> fill(String queue, int count) throws Exception {
    call("jms.server", "createQueue", queue);
    MessageProducer producer = jms.createProducer(jms.createQueue(queue));
    List<String> ids = new ArrayList<>();
    for (int n = 0; n < count; n++) {
      TextMessage message = jms.createTextMessage("body " + n);
      message.setIntProperty("n", n);
      producer.send(message);
      ids.add(message.getJMSMessageID());
    }
    return ids;
  }
}

import static org.junit.Assert.assertNotNull;
import static org.junit.Assert.assertTrue;

import org.hornetq.api.core.client.ClientMessage;
import org.hornetq.api.core.client.ClientRequestor;
import org.hornetq.api.core.client.ClientSession;
import org.hornetq.api.core.management.ManagementHelper;

/** Management by message, over a started session. */
final class Management {
  static final String ADDRESS = "jms.queue.hornetq.management";

  private Management() {}

  static Object invoke(ClientSession session, String resource, String operation, Object... arguments) throws Exception {
    ClientMessage request = session.createMessage(false);
    ManagementHelper.putOperationInvocation(request, resource, operation, arguments);
    return ask(session, request);
  }

  static Object attribute(ClientSession session, String resource, String name) throws Exception {
    ClientMessage request = session.createMessage(false);
    ManagementHelper.putAttribute(request, resource, name);
    return ask(session, request);
  }

  private static Object ask(ClientSession session, ClientMessage request) throws Exception {
    // Left open: closing it closes the session too in 2.2.
    ClientMessage reply = new ClientRequestor(session, ADDRESS).request(request, BrokerTest.PATIENCE);
    assertNotNull("no management reply", reply);
    Object result = ManagementHelper.getResult(reply);
    assertTrue(String.valueOf(result), ManagementHelper.hasOperationSucceeded(reply));
    return result;
  }
}

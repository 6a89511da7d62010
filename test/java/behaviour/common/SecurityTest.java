import static org.junit.Assert.*;

import java.util.List;
import javax.jms.*;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Differs;
import rig.Server;

/** Under "guarded.#" each permission belongs to the one user named after it, whose password is "secret". */
public class SecurityTest extends BrokerTest {
  private static final List<String> PERMISSIONS = List.of("send", "consume", "createDurableQueue",
      "deleteDurableQueue", "createNonDurableQueue", "deleteNonDurableQueue", "manage");

  private ClientSession login(String user, String password) throws Exception {
    return started(sessions(locator -> {}).createSession(user, password, false, true, true, false, 0));
  }

  private ClientSession login(String user) throws Exception {
    return login(user, "secret");
  }

  private void assertOnly(String permitted, Edit<ClientSession> action) throws Exception {
    for (String user : PERMISSIONS) {
      if (!user.equals(permitted)) assertCode(105, () -> action.apply(login(user)));
    }
    action.apply(login(permitted));
  }

  @Test
  public void eachPermissionAllowsOneThing() throws Exception {
    String address = unique("guarded"), durable = unique("q"), fleeting = unique("q");
    assertOnly("createDurableQueue", session -> session.createQueue(address, durable, true));
    assertOnly("createNonDurableQueue", session -> session.createQueue(address, fleeting, false));
    assertOnly("send", session -> send(session, address, "m"));
    assertOnly("consume", session -> session.createConsumer(durable, true).close());
    assertOnly("consume", session -> {
      ClientConsumer consumer = session.createConsumer(durable);
      assertReceives(consumer, "m");
      consumer.close();
    });
    assertOnly("deleteDurableQueue", session -> session.deleteQueue(durable));
    assertOnly("deleteNonDurableQueue", session -> session.deleteQueue(fleeting));
    assertOnly("createNonDurableQueue", session -> session.createTemporaryQueue(address, unique("q")));
    assertOnly("manage", session -> send(session, Management.ADDRESS, "[]", message -> {
      message.putStringProperty("_HQ_ResourceName", "core.server");
      message.putStringProperty("_HQ_Attribute", "version");
    }));
  }

  @Test
  public void theMostSpecificMatchAloneApplies() throws Exception {
    send(login("consume"), unique("guarded.swapped"), "m");
    assertCode(105, () -> send(login("send"), unique("guarded.swapped"), "m"));
    assertCode(105, () -> send(core(), unique("guarded"), "m"));
  }

  @Test
  public void aRefusedSendStoresNothingAndLeavesTheSessionUsable() throws Exception {
    String queue = unique("guarded"), open = coreQueue("plain");
    login("createDurableQueue").createQueue(queue, queue, true);
    ClientSession session = core();
    assertCode(105, () -> send(session, queue, "small"));
    assertCode(105, () -> send(session, queue, "x".repeat(200_000)));
    ClientSession unblocked = core(locator -> locator.setBlockOnDurableSend(false));
    send(unblocked, queue, "unanswered");
    unblocked.createConsumer(open).close();
    send(session, open, "m");
    assertHolds(open, "m");
    assertCount(queue, 0);
  }

  @Test
  public void aRefusedSendThatDidNotBlockFailsTheCommit() throws Exception {
    String open = coreQueue("plain");
    ClientSession session = started(sessions(l -> l.setBlockOnDurableSend(false)).createTransactedSession());
    send(session, open, "allowed");
    send(session, unique("guarded"), "refused");
    assertThrows(HornetQException.class, session::commit);
    assertHolds(open);
  }

  @Test
  public void wrongCredentialsAreRefused() throws Exception {
    assertCode(105, () -> login("send", "wrong"));
    assertCode(105, () -> login("send", ""));
    assertCode(105, () -> login("send", null));
    assertCode(105, () -> login("nobody", "secret"));
    assertCode(105, () -> login("constructor", "secret"));
    assertThrows(JMSSecurityException.class, () -> factory(Server.port()).createConnection("send", "Secret"));
  }

  @Test
  public void noCredentialsMeanTheDefaultUser() throws Exception {
    String queue = coreQueue("plain");
    send(login(null, null), queue, "anonymous");
    send(login("guest", "guest"), queue, "named");
    assertHolds(queue, "anonymous", "named");
  }

  @Test
  public void jmsReportsAMissingPermission() throws Exception {
    Queue queue = queue();
    Connection connection = factory(Server.port()).createConnection("send", "secret");
    closeLater(connection::close);
    Session session = session(connection, AUTO);
    assertThrows(JMSSecurityException.class, () -> send(session, queue, "m"));
    assertThrows(JMSSecurityException.class, () -> session.createConsumer(queue));
    assertThrows(JMSSecurityException.class, session::createTemporaryQueue);
  }

  @Test
  public void aWithdrawnPermissionReachesOpenSessions() throws Exception {
    String address = unique("changing");
    ClientSession admin = core(), session = login("send");
    Management.invoke(admin, "core.server", "addSecuritySettings", address, "send", "", "", "", "", "", "");
    send(session, address, "m");
    Management.invoke(admin, "core.server", "removeSecuritySettings", address);
    eventually(() -> assertCode(105, () -> send(session, address, "m")));
  }

  @Test
  @Differs("lets anyone who knows the published default do everything")
  public void theWellKnownClusterPasswordIsRefused() throws Exception {
    assertThrows(HornetQException.class, () -> login("HORNETQ.CLUSTER.ADMIN.USER", "CHANGE ME!!"));
  }

  @Test
  public void aRefusedLargeSendFailsTheCommit() throws Exception {
    String open = coreQueue("plain");
    ClientSession session = started(sessions(locator -> {}).createTransactedSession());
    send(session, open, "allowed");
    send(session, unique("guarded"), "x".repeat(200_000));
    assertThrows(HornetQException.class, session::commit);
    assertHolds(open);
  }
}

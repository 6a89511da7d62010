import static org.junit.Assert.*;

import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.Socket;
import java.net.URL;
import java.util.*;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import javax.jms.Connection;
import javax.transaction.xa.*;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.client.*;
import org.hornetq.api.core.management.*;
import org.hornetq.core.transaction.impl.XidImpl;
import org.hornetq.utils.json.JSONArray;
import org.hornetq.utils.json.JSONObject;
import org.junit.Test;
import rig.Clients;
import rig.Differs;
import rig.Server;

public class ServerControlTest extends Managed {
  static final String SERVER = "core.server";

  void send(String address) throws Exception {
    core.createProducer(address).send(core.createMessage(true));
  }

  static String http(String method, String path) throws Exception {
    HttpURLConnection call = (HttpURLConnection) new URL("http://127.0.0.1:" + Server.port("http") + "/api/" + path).openConnection();
    call.setRequestMethod(method);
    call.setRequestProperty("Authorization", "Basic " + Base64.getEncoder().encodeToString("guest:guest".getBytes()));
    return new String(call.getInputStream().readAllBytes());
  }

  void crash() throws Exception {
    disconnect();
    Server.killAndRestart();
    connect();
  }

  @Test
  public void attributes() throws Exception {
    expectAttributes(SERVER, "started", true, "securityEnabled", true, "clustered", false, "journalType", "NIO");
    expectAttributes(SERVER, "IDCacheSize", 20000, "managementAddress", ADDRESS, "journalFileSize", 1 << 20);
    assertTrue(this.<String>read(SERVER, "version").startsWith("2.4.7.Final"));
    JSONObject connector = new JSONArray(this.<String>read(SERVER, "connectorsAsJSON")).getJSONObject(0);
    assertEquals("127.0.0.1", connector.getJSONObject("params").get("host"));
    assertEquals("self", list(list(read(SERVER, "connectors")).get(0)).get(0));
  }

  @Test
  public void failuresAreReplies() throws Exception {
    expectFailure("Cannot find resource with name core.queue.absent", "core.queue.absent", "pause");
    expectFailure("no operation explode/0", SERVER, "explode");
    expectFailure("no operation destroyQueue/1", SERVER, "destroyQueue", 7);
    ClientMessage message = core.createMessage(false);
    ManagementHelper.putAttribute(message, SERVER, "colour");
    ClientMessage reply = requestor.request(message, 30_000);
    assertFalse(ManagementHelper.hasOperationSucceeded(reply));
    assertTrue(((String) ManagementHelper.getResult(reply)).startsWith("Problem while retrieving attribute colour"));
  }

  @Test
  public void needsTheManagePermission() throws Exception {
    ServerLocator blocking = Clients.locator(Server.port());
    blocking.setBlockOnNonDurableSend(true);
    ClientSession session = blocking.createSessionFactory().createSession("nobody", "secret", false, true, true, false, 0);
    ClientMessage message = session.createMessage(false);
    ManagementHelper.putOperationInvocation(message, SERVER, "createQueue", name, name);
    try {
      session.createProducer(ADDRESS).send(message);
      fail();
    } catch (HornetQException refused) {
      assertEquals(105, Clients.code(refused));
    } finally {
      blocking.close();
    }
    assertFalse(list(read(SERVER, "queueNames")).contains(name));
  }

  @Test
  public void createsAndDestroysQueues() throws Exception {
    expect(null, SERVER, "createQueue", "an.address", name, "a = 1", false);
    expectFailure("already exists", SERVER, "createQueue", "an.address", name);
    call(SERVER, "deployQueue", "an.address", name, null, true);
    expectAttributes("core.queue." + name, "address", "an.address", "filter", "a = 1", "durable", false);
    assertTrue(list(read(SERVER, "addressNames")).contains("an.address"));
    assertEquals(Arrays.asList(name), list(read("core.address.an.address", "queueNames")));
    call(SERVER, "destroyQueue", name);
    expectFailure("does not exist", SERVER, "destroyQueue", name);
  }

  @Test
  public void whatItCreatesSurvivesACrash() throws Exception {
    call(SERVER, "createQueue", "kept", "kept");
    call("jms.server", "createQueue", "keptQueue", "/kept/a, /kept/b", "JMSPriority > 1");
    call("jms.server", "createTopic", "keptTopic");
    call("jms.server", "createQueue", "destroyed");
    call("jms.server", "destroyQueue", "destroyed");
    call(SERVER, "addSecuritySettings", "kept.#", "a,b", "a", "", "", "", "", "");
    call(SERVER, "addAddressSettings", "kept.#", "dead", "old", -1, true, 3, 9000, 1000, 5, 7, 2.5, 70, -1, false, "BLOCK", -1, 5, "KILL");
    crash();
    expectAttributes("core.queue.kept", "durable", true);
    expectAttributes("jms.queue.keptQueue", "selector", "HQPriority > 1");
    assertEquals(Arrays.asList("/kept/a", "/kept/b"), list(read("jms.queue.keptQueue", "JNDIBindings")));
    assertTrue(list(read("jms.server", "topicNames")).contains("keptTopic"));
    assertFalse(list(read(SERVER, "queueNames")).contains("jms.queue.destroyed"));

    Map<String, Boolean> mayConsume = new TreeMap<>();
    for (RoleInfo role : RoleInfo.from(call(SERVER, "getRolesAsJSON", "kept.x"))) mayConsume.put(role.getName(), role.isConsume());
    assertEquals("{a=true, b=false}", mayConsume.toString());
    AddressSettingsInfo settings = AddressSettingsInfo.from(call(SERVER, "getAddressSettingsAsJSON", "kept.x"));
    assertEquals("BLOCK", settings.getAddressFullMessagePolicy());
    assertEquals("dead", settings.getDeadLetterAddress());
    assertEquals(2.5, settings.getRedeliveryMultiplier(), 0);
    call(SERVER, "removeSecuritySettings", "kept.#");
    assertEquals(Arrays.asList("guest", true, true, true, true, true, true, true), list(list(call(SERVER, "getRoles", "kept.x")).get(0)));
  }

  @Test
  public void diverts() throws Exception {
    call(SERVER, "createQueue", "from", "from");
    call(SERVER, "createQueue", "to", "to");
    call(SERVER, "createDivert", name, "routing", "from", "to", true, null, null);
    expectAttributes("core.divert." + name, "uniqueName", name, "exclusive", true, "forwardingAddress", "to");
    send("from");
    call(SERVER, "destroyDivert", name);
    send("from");
    expectAttributes("core.queue.from", "messageCount", 1);
    expectAttributes("core.queue.to", "messageCount", 1);
  }

  @Test
  @Differs("forgets diverts and bridges that management created, and changed priorities, at a restart")
  public void divertsAndPrioritiesSurviveACrash() throws Exception {
    fill(name, 2);
    expect(1, "jms.queue." + name, "changeMessagesPriority", "n = 1", 8);
    call(SERVER, "createDivert", name, "routing", "a", "b", false, "x = 1", null);
    crash();
    expect(1, "jms.queue." + name, "countMessages", "JMSPriority = 8");
    expectAttributes("core.divert." + name, "filter", "x = 1");
  }

  @Test
  public void bridges() throws Exception {
    String bridge = "core.bridge." + name;
    call(SERVER, "createQueue", "source", "source");
    call(SERVER, "createQueue", "sink", "sink");
    call(SERVER, "createBridge", name, "source", "sink", null, null, 100, 1.5, -1, -1, true, 1, 30000, "self", false, false, "guest", "guest");
    expectAttributes(bridge, "queueName", "source", "forwardingAddress", "sink", "retryIntervalMultiplier", 1.5, "started", true);
    assertEquals(Arrays.asList(name), list(read(SERVER, "bridgeNames")));
    send("source");
    await(1, () -> read("core.queue.sink", "messageCount"));
    call(bridge, "stop");
    await(false, () -> read(bridge, "started"));
    call(SERVER, "destroyBridge", name);
    expectFailure("Cannot find resource", bridge, "start");
  }

  @Test
  public void stopsAndStartsAnAcceptor() throws Exception {
    call("core.acceptor.spare", "stop");
    expectAttributes("core.acceptor.spare", "started", false, "name", "spare");
    try (Socket socket = new Socket("127.0.0.1", Server.port("spare"))) {
      fail();
    } catch (ConnectException refused) {
      call("core.acceptor.spare", "start");
    }
    Clients.factory(Server.port("spare")).createConnection().close();
  }

  @Test
  public void listsAndClosesConnections() throws Exception {
    Connection other = Clients.factory(Server.port()).createConnection("nobody", "secret");
    CountDownLatch failed = new CountDownLatch(1);
    other.setExceptionListener(error -> failed.countDown());
    await(3, () -> read(SERVER, "connectionCount"));
    assertEquals(3, list(call(SERVER, "listConnectionIDs")).size());
    assertTrue(((String) list(call(SERVER, "listRemoteAddresses", "127.0.0.1")).get(0)).startsWith("/127.0.0.1:"));
    expect(false, SERVER, "closeConnectionsForAddress", "no.such.host");
    expect(true, SERVER, "closeConnectionsForUser", "nobody");
    assertTrue(failed.await(30, TimeUnit.SECONDS));
    other.close();
  }

  @Test
  public void decidesPreparedTransactions() throws Exception {
    call(SERVER, "createQueue", name, name);
    ClientSession session = locator.createSessionFactory().createXASession();
    Xid[] xids = {new XidImpl("b1".getBytes(), 131077, "g1".getBytes()), new XidImpl(new byte[] {-1, -2}, -9, new byte[] {-5})};
    for (Xid xid : xids) {
      session.start(xid, XAResource.TMNOFLAGS);
      session.createProducer(name).send(session.createMessage(true));
      session.end(xid, XAResource.TMSUCCESS);
      session.prepare(xid);
    }
    String first = XidImpl.toBase64String(xids[0]), second = XidImpl.toBase64String(xids[1]);
    assertTrue(list(call(SERVER, "listPreparedTransactions")).toString().contains(" base64: " + second + " XidImpl ("));
    JSONObject detail = new JSONArray(this.<String>call(SERVER, "listPreparedTransactionDetailsAsJSON")).getJSONObject(0);
    expectKeys("creation_time xid_as_base64 xid_format_id xid_global_txid xid_branch_qual tx_related_messages", detail);
    assertEquals("(+) send", detail.getJSONArray("tx_related_messages").getJSONObject(0).get("message_operation_type"));

    expect(true, SERVER, "commitPreparedTransaction", first);
    if (Server.isHornetQ()) {
      expect(true, SERVER, "rollbackPreparedTransaction", second);
    } else {
      JSONObject listed = new JSONArray(http("GET", "transactions")).getJSONObject(0);
      assertEquals(Arrays.asList(second, "fffe", 1), Arrays.asList(listed.get("xid"), listed.get("branch"), listed.get("sends")));
      http("POST", "transactions/" + second + "/rollback");
      expect(false, SERVER, "rollbackPreparedTransaction", second);
    }
    expect(false, SERVER, "commitPreparedTransaction", second);
    assertEquals(Arrays.asList(first), list(call(SERVER, "listHeuristicCommittedTransactions")));
    assertEquals(Arrays.asList(second), list(call(SERVER, "listHeuristicRolledBackTransactions")));
    await(1, () -> read("core.queue." + name, "messageCount"));
    session.close();
  }
}

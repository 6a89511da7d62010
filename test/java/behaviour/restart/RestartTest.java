import static org.junit.Assert.*;

import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import javax.jms.*;
import javax.transaction.xa.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Differs;
import rig.Server;

/** A restart is slow for HornetQ, so each test sets up several things and checks them all afterwards. */
public class RestartTest extends Backlog {
  @Test
  public void whatIsDurableSurvivesAKillAndNothingElseDoes() throws Exception {
    Queue queue = queue(), large = queue(), ranked = queue();
    Topic topic = topic("plain");
    String clientId = unique("client"), fleeting = unique("q"), deleted = coreQueue("plain");
    Session session = session(connectAs(clientId), AUTO);
    send(session, queue, "acknowledged", "delivered", "waiting");
    send(session, queue, "non-persistent", message -> message.setJMSDeliveryMode(DeliveryMode.NON_PERSISTENT));
    Session transacted = session(TRANSACTED);
    MessageConsumer consumer = transacted.createConsumer(queue);
    next(consumer);
    send(transacted, queue, "committed");
    transacted.commit();
    next(consumer);
    send(transacted, queue, "uncommitted");
    LargeMessageTest.sendBytes(session, large, noise(700_000));
    send(session, ranked, "usual");
    send(session, ranked, "urgent", message -> message.setJMSPriority(9));
    session.createDurableSubscriber(topic, "s", "JMSPriority = 4", false).close();
    send(session, topic, "published");
    String temporary = address(session.createTemporaryQueue());
    core().createQueue(fleeting, fleeting, false);
    core().deleteQueue(deleted);
    Server.killAndRestart();
    assertHolds(queue, "delivered", "waiting", "committed");
    assertHolds(ranked, "urgent", "usual");
    session = session(connectAs(clientId), AUTO);
    LargeMessageTest.assertBody(noise(700_000), next(session.createConsumer(large)));
    assertReceives(session.createDurableSubscriber(topic, "s", "JMSPriority = 4", false), "published");
    for (String gone : List.of(temporary, fleeting, deleted)) assertExists(gone, false);
  }

  @Test
  public void deliveryStateSurvivesAKill() throws Exception {
    Queue counted = queue("dead"), delayed = queue("longdelay");
    Queue scheduled = queue(), last = queue("last"), ids = queue();
    Session session = session(AUTO), transacted = session(TRANSACTED);
    String letters = bind("dead", unique("q"), "_HQ_ORIG_ADDRESS = '" + address(counted) + "'");
    send(session, counted, "dead", "twice");
    send(session, delayed, "m");
    for (Queue queue : List.of(counted, counted, counted, counted, counted, delayed)) {
      MessageConsumer consumer = transacted.createConsumer(queue);
      next(consumer);
      consumer.close();
      transacted.rollback();
    }
    long now = System.currentTimeMillis();
    send(session, scheduled, "soon", message -> message.setLongProperty("_HQ_SCHED_DELIVERY", now + 500));
    send(session, scheduled, "late", message -> message.setLongProperty("_HQ_SCHED_DELIVERY", now + 600_000));
    for (String text : List.of("old", "new")) send(session, last, text, m -> m.setStringProperty("_HQ_LVQ_NAME", "k"));
    send(session, ids, "first", message -> message.setStringProperty("_HQ_DUPL_ID", "id"));
    assertHolds(ids, "first");
    send(session, queue(), "a durable send, so that all before it is on disk");
    Server.killAndRestart();
    assertDelivery(session(AUTO).createConsumer(counted), "twice", 3);
    assertHolds(letters, "dead");
    assertHolds(delayed);
    assertCount(address(delayed), 1);
    assertHolds(scheduled, "soon");
    assertCount(address(scheduled), 1);
    assertHolds(last, "new");
    send(session(AUTO), ids, "repeat", message -> message.setStringProperty("_HQ_DUPL_ID", "id"));
    assertHolds(ids);
  }

  @Test
  public void preparedBranchesSurviveKills() throws Exception {
    String from = coreQueue("plain"), to = coreQueue("plain");
    send(core(), from, "commit", "roll back", "free");
    ClientSession session = xa();
    ClientConsumer consumer = session.createConsumer(from);
    Check move = () -> {
      ClientMessage message = next(consumer);
      message.acknowledge();
      String text = text(message);
      send(session, to, text, copy -> copy.putStringProperty("_HQ_DUPL_ID", text));
    };
    Xid commit = prepared(session, move), rollBack = prepared(session, move);
    Xid large = prepared(session, () -> send(session, to, "x".repeat(200_000)));
    Xid unprepared = branch(session, move);
    Xid decided = prepared(session, () -> send(session, to, "decided"));
    decideHeuristically("commitPreparedTransaction", decided);
    Server.killAndRestart();
    assertHolds(from, "free");
    assertHolds(to, "decided");
    for (Xid xid : List.of(commit, rollBack, large, decided)) assertTrue(inDoubt(xid));
    assertXaCode(XAException.XAER_NOTA, () -> xa().prepare(unprepared));
    assertXaCode(XAException.XA_HEURCOM, () -> xa().commit(decided, false));
    xa().forget(decided);
    xa().commit(commit, false);
    xa().rollback(rollBack);
    Server.killAndRestart();
    for (Xid xid : List.of(commit, rollBack, decided)) assertFalse(inDoubt(xid));
    xa().commit(large, false);
    send(core(), to, "repeat", message -> message.putStringProperty("_HQ_DUPL_ID", "commit"));
    assertHolds(from, "roll back");
    assertHolds(to, "commit", "x".repeat(200_000));
  }

  @Test
  public void pagesSurviveKills() throws Exception {
    Queue queue = queue("paged"), held = queue("paged");
    Topic topic = topic("paged");
    String clientId = unique("client");
    Session session = session(connectAs(clientId), TRANSACTED);
    MessageConsumer ahead = session.createDurableSubscriber(topic, "ahead");
    session.createDurableSubscriber(topic, "behind").close();
    for (Destination each : List.of(queue, held, topic)) fill(each, 0, 80);
    assertPaging(queue);
    fill(session, queue, 80, 120);
    MessageConsumer consumer = session.createConsumer(queue);
    take(consumer, 0, 45);
    take(ahead, 0, 65);
    session.commit();
    take(consumer, 45, 60);
    fill(session, queue, 500, 530);
    XAConnection connection = factory(Server.port()).createXAConnection();
    closeLater(connection::close);
    connection.start();
    XASession branch = connection.createXASession();
    Xid xid = prepared((ClientSession) branch.getXAResource(), () -> {
      take(branch.createConsumer(held), 0, 50);
      fill(branch, held, 80, 100);
    });
    Server.killAndRestart();
    assertCount(address(queue), 75);
    fill(queue, 120, 130);
    Server.killAndRestart();
    assertHolds(queue, numbers(45, 130));
    assertHolds(held, numbers(50, 80));
    xa().commit(xid, false);
    assertHolds(held, numbers(80, 100));
    session = session(connectAs(clientId), AUTO);
    assertReceives(session.createDurableSubscriber(topic, "ahead"), numbers(65, 80));
    assertReceives(session.createDurableSubscriber(topic, "behind"), numbers(0, 80));
  }

  @Test
  @Differs("shows a selector only the messages in memory")
  public void gapsThatASelectorLeftInPagesSurviveAKill() throws Exception {
    Queue queue = queue("paged");
    fill(session(AUTO), queue, 0, 200, m -> m.setBooleanProperty("odd", m.getIntProperty("n") % 2 > 0));
    Session session = session(TRANSACTED);
    assertReceives(session.createConsumer(queue, "odd = TRUE"), every(2, 1, 200));
    session.commit();
    Server.killAndRestart();
    assertCount(address(queue), 100);
    assertHolds(queue, every(2, 0, 200));
  }

  @Test
  public void whatManagementCreatedSurvivesARestart() throws Exception {
    String queue = unique("made"), topic = unique("made"), destroyed = unique("made");
    ClientSession admin = core();
    Management.invoke(admin, "jms.server", "createQueue", queue, "/queue/" + queue, "JMSPriority = 4");
    Management.invoke(admin, "jms.server", "createTopic", topic);
    Management.invoke(admin, "jms.server", "createQueue", destroyed);
    Management.invoke(admin, "jms.server", "destroyQueue", destroyed);
    send(admin, "jms.queue." + queue, "m");
    Server.restart();
    assertEquals("HQPriority = 4", Management.attribute(core(), "jms.queue." + queue, "selector"));
    assertHolds("jms.queue." + queue, "m");
    assertExists("jms.topic." + topic, true);
    assertExists("jms.queue." + destroyed, false);
  }

  @Test
  public void aClientRedialsUntilTheBrokerIsBack() throws Exception {
    Queue queue = queue();
    MessageConsumer consumer = session(AUTO, factory -> {
      factory.setReconnectAttempts(-1);
      factory.setRetryInterval(50);
    }).createConsumer(queue);
    Server.restart();
    send(queue, "m");
    assertReceives(consumer, "m");
  }

  @Test
  public void clientsReconnectOrHearOfIt() throws Exception {
    Queue queue = queue();
    Topic topic = topic("plain");
    BlockingQueue<JMSException> lost = new LinkedBlockingQueue<>(), regained = new LinkedBlockingQueue<>();
    connect().setExceptionListener(lost::add);
    Wire wire = new Wire();
    closeLater(wire);
    Connection connection = connect(wire.port(), factory -> {
      factory.setReconnectAttempts(-1);
      factory.setRetryInterval(50);
    });
    connection.setExceptionListener(regained::add);
    Session session = session(connection, AUTO), transacted = session(connection, TRANSACTED);
    MessageConsumer consumer = session.createConsumer(queue), subscriber = session.createConsumer(topic);
    TemporaryQueue temporary = session.createTemporaryQueue();
    MessageConsumer replies = session.createConsumer(temporary);
    MessageProducer producer = session.createProducer(queue);
    for (Check restart : List.<Check>of(Server::restart, Server::killAndRestart)) {
      producer.send(session.createTextMessage("before"));
      assertReceives(consumer, "before");
      send(transacted, queue, "doomed");
      send(queue(), "a durable send, so that all before it is on disk");
      // A client that redials at once can reach the dying process, and then waits out its call timeout.
      wire.silence();
      restart.run();
      wire.cut();
      await(regained);
      // This call waits for the reconnection to finish.
      connection.createSession(false, AUTO).close();
      regained.clear();
      assertThrows(TransactionRolledBackException.class, transacted::commit);
      producer.send(session.createTextMessage("after"));
      assertReceives(consumer, "after");
      send(session, topic, "published");
      assertReceives(subscriber, "published");
      send(session, temporary, "reply");
      assertReceives(replies, "reply");
    }
    assertEquals("DISCONNECT", await(lost).getErrorCode());
  }

  @Test
  public void aPreparedBranchOfManyMegabytesSurvivesAKillAndTheLossOfOneQueue() throws Exception {
    String address = unique("plain"), padding = "x".repeat(40_000);
    String kept = bind(address, unique("q"), null), deleted = bind(address, unique("q"), null);
    String[] texts = IntStream.range(0, 80).mapToObj(n -> n + padding).toArray(String[]::new);
    ClientSession session = xa();
    Xid xid = prepared(session, () -> send(session, address, texts));
    core().deleteQueue(deleted);
    Server.killAndRestart();
    assertHolds(kept);
    xa().commit(xid, false);
    assertHolds(kept, texts);
  }
}

import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.List;
import javax.jms.*;
import javax.transaction.xa.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Differs;
import rig.Server;

public class XaTest extends XaSupport {
  @Test
  public void commitsInOnePhaseOrTwo() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = xa();
    session.commit(branch(session, () -> send(session, queue, "one")), true);
    Xid xid = prepared(session, () -> send(session, queue, "two"));
    assertHolds(queue, "one");
    assertTrue(inDoubt(xid));
    session.commit(xid, false);
    assertFalse(inDoubt(xid));
    assertHolds(queue, "two");
  }

  @Test
  public void rollsBackBeforeOrAfterPrepare() throws Exception {
    String from = coreQueue("plain"), to = coreQueue("plain");
    send(core(), from, "a", "b");
    ClientSession session = xa();
    ClientConsumer consumer = session.createConsumer(from);
    List<Integer> counts = new ArrayList<>();
    Check move = () -> {
      ClientMessage message = next(consumer);
      message.acknowledge();
      counts.add(message.getDeliveryCount());
      send(session, to, text(message));
    };
    session.rollback(branch(session, move));
    session.rollback(prepared(session, move));
    session.commit(prepared(session, move), false);
    session.close();
    assertEquals(List.of(1, 2, 3), counts);
    assertHolds(from, "b");
    assertHolds(to, "a");
  }

  @Test
  @Differs("commits it, so that the prepared branch can deliver the ID a second time")
  public void aResendIsNoDuplicateWhileItsIdIsInDoubt() throws Exception {
    String queue = coreQueue("plain");
    Edit<ClientMessage> id = message -> message.putStringProperty("_HQ_DUPL_ID", "1");
    ClientSession session = xa(), other = started(sessions(locator -> {}).createTransactedSession());
    Xid xid = prepared(session, () -> send(session, queue, "in doubt", id));
    send(other, queue, "early", id);
    assertCode(111, other::commit);
    session.rollback(xid);
    send(other, queue, "resent", id);
    other.commit();
    assertHolds(queue, "resent");
  }

  @Test
  public void aPreparedBranchOutlivesItsSession() throws Exception {
    String queue = coreQueue("plain");
    send(core(), queue, "held");
    ClientSession session = xa();
    Xid xid = prepared(session, () -> {
      next(session.createConsumer(queue)).acknowledge();
      send(session, queue, "sent");
    });
    session.close();
    assertHolds(queue);
    xa().commit(xid, false);
    assertHolds(queue, "sent");
  }

  @Test
  public void anEndedBranchOutlivesItsSession() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = xa(), other = xa();
    Xid xid = branch(session, () -> send(session, queue, "m"));
    session.close();
    assertFalse(inDoubt(xid));
    other.prepare(xid);
    other.commit(xid, false);
    assertHolds(queue, "m");
  }

  @Test
  public void aBranchWhoseSessionClosedIsTheManagersToRollBack() throws Exception {
    String queue = coreQueue("plain");
    send(core(), queue, "m");
    ClientSession session = xa();
    Xid xid = xid();
    session.start(xid, XAResource.TMNOFLAGS);
    next(session.createConsumer(queue)).acknowledge();
    send(session, queue, "never");
    session.close();
    xa().rollback(xid);
    assertHolds(queue, "m");
  }

  @Test
  public void suspendsAndResumes() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = xa();
    Xid outer = xid();
    session.start(outer, XAResource.TMNOFLAGS);
    send(session, queue, "outer 1");
    session.end(outer, XAResource.TMSUSPEND);
    session.commit(branch(session, () -> send(session, queue, "inner")), true);
    session.start(outer, XAResource.TMRESUME);
    send(session, queue, "outer 2");
    session.end(outer, XAResource.TMSUCCESS);
    session.commit(outer, true);
    assertHolds(queue, "inner", "outer 1", "outer 2");
  }

  @Test
  public void aSuspendedBranchCanBeEnded() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = xa();
    Xid xid = xid();
    session.start(xid, XAResource.TMNOFLAGS);
    send(session, queue, "m");
    session.end(xid, XAResource.TMSUSPEND);
    session.end(xid, XAResource.TMSUCCESS);
    session.commit(xid, true);
    assertHolds(queue, "m");
  }

  @Test
  public void sessionsJoinOneBranch() throws Exception {
    String queue = coreQueue("plain");
    ClientSession first = xa(), second = xa();
    Xid xid = xid();
    first.start(xid, XAResource.TMNOFLAGS);
    second.start(xid, XAResource.TMJOIN);
    send(first, queue, "a");
    // A send in a transaction is not answered, so only this keeps it ahead of the other connection's.
    first.end(xid, XAResource.TMSUCCESS);
    send(second, queue, "b");
    second.end(xid, XAResource.TMSUCCESS);
    first.prepare(xid);
    second.commit(xid, false);
    assertHolds(queue, "a", "b");
  }

  @Test
  public void anUnknownXidIsNota() throws Exception {
    ClientSession session = xa();
    assertXaCode(XAException.XAER_NOTA, () -> session.prepare(xid()));
    assertXaCode(XAException.XAER_NOTA, () -> session.commit(xid(), false));
    assertXaCode(XAException.XAER_NOTA, () -> session.rollback(xid()));
    assertXaCode(XAException.XAER_NOTA, () -> session.forget(xid()));
    assertXaCode(XAException.XAER_NOTA, () -> session.start(xid(), XAResource.TMJOIN));
    assertXaCode(XAException.XAER_NOTA, () -> session.start(xid(), XAResource.TMRESUME));
    assertXaCode(XAException.XAER_NOTA, () -> session.end(xid(), XAResource.TMSUCCESS));
  }

  @Test
  public void stepsOutOfOrderAreRefused() throws Exception {
    ClientSession session = xa(), other = xa();
    Xid xid = xid();
    session.start(xid, XAResource.TMNOFLAGS);
    assertXaCode(XAException.XAER_DUPID, () -> other.start(xid, XAResource.TMNOFLAGS));
    assertXaCode(XAException.XAER_PROTO, () -> xa().start(xid, XAResource.TMRESUME));
    assertXaCode(XAException.XAER_PROTO, () -> session.prepare(xid));
    assertXaCode(XAException.XAER_PROTO, () -> session.commit(xid, true));
    session.end(xid, XAResource.TMSUSPEND);
    assertXaCode(XAException.XAER_PROTO, () -> session.end(xid, XAResource.TMSUSPEND));
    assertXaCode(XAException.XAER_PROTO, () -> xa().start(xid, XAResource.TMJOIN));
    assertXaCode(XAException.XAER_PROTO, () -> session.prepare(xid));
    assertXaCode(XAException.XAER_PROTO, () -> session.commit(xid, true));
    session.end(xid, XAResource.TMSUCCESS);
    session.rollback(xid);
  }

  @Test
  public void prepareMayBeRepeatedButCommitMayNot() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = xa();
    Xid xid = prepared(session, () -> send(session, queue, "m"));
    session.prepare(xid);
    session.commit(xid, false);
    assertXaCode(XAException.XAER_NOTA, () -> session.commit(xid, false));
    assertHolds(queue, "m");
  }

  @Test
  public void aTimeoutRollsBackUnlessPrepared() throws Exception {
    String queue = coreQueue("plain");
    send(core(), queue, "held");
    ClientSession session = xa();
    assertEquals(300, session.getTransactionTimeout());
    assertTrue(session.setTransactionTimeout(3));
    Xid safe = prepared(session, () -> send(session, queue, "prepared"));
    ClientConsumer consumer = session.createConsumer(queue);
    Xid late = branch(session, () -> {
      next(consumer).acknowledge();
      send(session, queue, "timed out");
    });
    consumer.close();
    assertHolds(queue, "held");
    assertXaCode(XAException.XAER_NOTA, () -> session.prepare(late));
    session.commit(safe, false);
    assertHolds(queue, "prepared");
  }

  @Test
  public void workAfterATimeoutIsNeverCommitted() throws Exception {
    String queue = coreQueue("plain"), signal = coreQueue("plain");
    send(core(), signal, "held");
    ClientSession session = xa();
    session.setTransactionTimeout(2);
    Xid xid = xid();
    session.start(xid, XAResource.TMNOFLAGS);
    ClientConsumer consumer = session.createConsumer(signal);
    next(consumer).acknowledge();
    consumer.close();
    assertHolds(signal, "held");
    assertThrows(Exception.class, () -> {
      send(session, queue, "too late");
      session.end(xid, XAResource.TMSUCCESS);
      session.commit(xid, true);
    });
    assertHolds(queue);
  }

  @Test
  public void anAdministratorsDecisionIsReportedUntilForgotten() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = xa();
    Xid committed = prepared(session, () -> send(session, queue, "committed"));
    Xid rolledBack = prepared(session, () -> send(session, queue, "rolled back"));
    decideHeuristically("commitPreparedTransaction", committed);
    decideHeuristically("rollbackPreparedTransaction", rolledBack);
    assertHolds(queue, "committed");
    assertXaCode(XAException.XA_HEURCOM, () -> session.rollback(committed));
    assertXaCode(XAException.XA_HEURRB, () -> session.commit(rolledBack, false));
    for (Xid xid : List.of(committed, rolledBack)) {
      assertTrue(inDoubt(xid));
      session.forget(xid);
      assertFalse(inDoubt(xid));
    }
  }

  @Test
  public void aDuplicateFailsThePrepare() throws Exception {
    String queue = coreQueue("plain");
    send(core(), queue, "first", message -> message.putStringProperty("_HQ_DUPL_ID", "id"));
    ClientSession session = xa();
    Xid xid = branch(session, () -> send(session, queue, "second", m -> m.putStringProperty("_HQ_DUPL_ID", "id")));
    assertThrows(XAException.class, () -> session.prepare(xid));
    assertFalse(inDoubt(xid));
    assertHolds(queue, "first");
  }

  @Test
  public void sendsOutsideABranchTakeEffectAtOnce() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = xa();
    send(session, queue, "before");
    session.rollback(branch(session, () -> send(session, queue, "inside")));
    send(session, queue, "after");
    assertHolds(queue, "before", "after");
  }

  @Test
  public void jmsXaSessionsWork() throws Exception {
    Queue from = queue(), to = queue();
    send(from, "m");
    XAConnection connection = factory(Server.port()).createXAConnection();
    closeLater(connection::close);
    connection.start();
    XASession session = connection.createXASession();
    XAResource resource = session.getXAResource();
    Xid xid = xid();
    resource.start(xid, XAResource.TMNOFLAGS);
    send(session, to, text(next(session.createConsumer(from))));
    resource.end(xid, XAResource.TMSUCCESS);
    resource.prepare(xid);
    resource.commit(xid, false);
    assertCount(address(from), 0);
    assertHolds(to, "m");
  }

  @Test
  @Differs("always reports its default timeout")
  public void theTimeoutIsTheSessionsAndZeroRestoresTheDefault() throws Exception {
    ClientSession session = xa();
    session.setTransactionTimeout(7);
    assertEquals(7, session.getTransactionTimeout());
    session.setTransactionTimeout(0);
    assertEquals(300, session.getTransactionTimeout());
  }

  @Test
  @Differs("answers XAER_RMERR and loses the branch")
  public void aSuspendedBranchSurvivesARefusedRollback() throws Exception {
    ClientSession session = xa();
    Xid xid = xid();
    session.start(xid, XAResource.TMNOFLAGS);
    session.end(xid, XAResource.TMSUSPEND);
    assertXaCode(XAException.XAER_PROTO, () -> session.rollback(xid));
    session.end(xid, XAResource.TMSUCCESS);
    session.rollback(xid);
  }
}

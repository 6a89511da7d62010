import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;

import java.util.Arrays;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.hornetq.api.core.client.ClientSession;
import org.hornetq.core.transaction.impl.XidImpl;
import org.junit.function.ThrowingRunnable;

public abstract class XaSupport extends BrokerTest {
  protected ClientSession xa() throws Exception {
    return started(sessions(locator -> {}).createXASession());
  }

  protected static Xid xid() {
    return new XidImpl(unique("branch").getBytes(), 4711, unique("global").getBytes());
  }

  /** Does the work in a new branch, and ends it. */
  protected static Xid branch(ClientSession session, Check work) throws Exception {
    Xid xid = xid();
    session.start(xid, XAResource.TMNOFLAGS);
    work.run();
    session.end(xid, XAResource.TMSUCCESS);
    return xid;
  }

  protected static Xid prepared(ClientSession session, Check work) throws Exception {
    Xid xid = branch(session, work);
    assertEquals(XAResource.XA_OK, session.prepare(xid));
    return xid;
  }

  protected boolean inDoubt(Xid xid) throws Exception {
    return Arrays.asList(xa().recover(XAResource.TMSTARTRSCAN)).contains(xid);
  }

  protected void decideHeuristically(String operation, Xid xid) throws Exception {
    assertEquals(true, Management.invoke(core(), "core.server", operation, XidImpl.toBase64String(xid)));
  }

  protected static void assertXaCode(int code, ThrowingRunnable action) {
    assertEquals(code, assertThrows(XAException.class, action).errorCode);
  }
}

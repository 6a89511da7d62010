import com.arjuna.ats.arjuna.common.arjPropertyManager;
import com.arjuna.ats.arjuna.common.recoveryPropertyManager;
import com.arjuna.ats.arjuna.recovery.RecoveryManager;
import com.arjuna.ats.internal.jta.recovery.arjunacore.XARecoveryModule;
import com.arjuna.ats.jta.common.jtaPropertyManager;
import com.arjuna.ats.jta.recovery.XAResourceRecoveryHelper;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import javax.jms.*;
import javax.transaction.TransactionManager;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import rig.Clients;

/** Moves messages from "in" to "out" under Narayana. With "crash" it dies in mid-commit; with "recover" it recovers. */
public class Transfer {
  private static final CountDownLatch stuck = new CountDownLatch(2);
  private static XAConnection connection;

  public static void main(String[] args) throws Exception {
    arjPropertyManager.getCoreEnvironmentBean().setNodeIdentifier("test");
    arjPropertyManager.getCoordinatorEnvironmentBean().setTransactionStatusManagerEnable(false);
    connection = Clients.factory(Integer.parseInt(args[1])).createXAConnection();
    connection.start();
    if (args[0].equals("crash")) crash();
    else recover();
    Runtime.getRuntime().halt(0);
  }

  private static void crash() throws Exception {
    Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    MessageProducer producer = session.createProducer(session.createQueue("in"));
    for (String text : List.of("decided", "undecided")) {
      Message message = session.createTextMessage(text);
      message.setStringProperty("name", text);
      producer.send(message);
    }
    // Narayana goes through resources in the order of their enlistment.
    transfer("decided", new Stuck("commit"), true);
    transfer("undecided", new Stuck("prepare"), false);
    stuck.await();
  }

  private static void transfer(String name, XAResource other, boolean otherFirst) {
    new Thread(() -> {
      try {
        TransactionManager manager = com.arjuna.ats.jta.TransactionManager.transactionManager();
        XASession session = connection.createXASession();
        manager.begin();
        XAResource broker = session.getXAResource();
        for (XAResource each : otherFirst ? List.of(other, broker) : List.of(broker, other)) {
          manager.getTransaction().enlistResource(each);
        }
        Message message = session.createConsumer(session.createQueue("in"), "name = '" + name + "'").receive();
        session.createProducer(session.createQueue("out")).send(message);
        manager.commit();
      } catch (Exception e) {
        e.printStackTrace();
        System.exit(1);
      }
    }).start();
  }

  /** A second resource, which never returns from one call. */
  private record Stuck(String call) implements XAResource {
    private int hangIn(String name) {
      if (!name.equals(call)) return XA_OK;
      stuck.countDown();
      while (true) LockSupport.park();
    }

    public int prepare(Xid xid) { return hangIn("prepare"); }
    public void commit(Xid xid, boolean onePhase) { hangIn("commit"); }
    public void start(Xid xid, int flags) {}
    public void end(Xid xid, int flags) {}
    public void rollback(Xid xid) {}
    public void forget(Xid xid) {}
    public Xid[] recover(int flags) { return new Xid[0]; }
    public boolean isSameRM(XAResource other) { return other == this; }
    public int getTransactionTimeout() { return 0; }
    public boolean setTransactionTimeout(int seconds) { return false; }
  }

  private static void recover() throws Exception {
    XAResource broker = connection.createXASession().getXAResource();
    report("before", broker);
    recoveryPropertyManager.getRecoveryEnvironmentBean().setRecoveryBackoffPeriod(1);
    recoveryPropertyManager.getRecoveryEnvironmentBean().setRecoveryListener(false);
    jtaPropertyManager.getJTAEnvironmentBean().setXaRecoveryNodes(List.of("test"));
    jtaPropertyManager.getJTAEnvironmentBean().setOrphanSafetyInterval(0);
    RecoveryManager manager = RecoveryManager.manager(RecoveryManager.DIRECT_MANAGEMENT);
    XARecoveryModule.getRegisteredXARecoveryModule().addXAResourceRecoveryHelper(new XAResourceRecoveryHelper() {
      public boolean initialise(String settings) {
        return true;
      }

      public XAResource[] getXAResources() {
        return new XAResource[] {broker};
      }
    });
    for (int scan = 0; scan < 5 && broker.recover(XAResource.TMSTARTRSCAN).length > 0; scan++) manager.scan();
    report("after", broker);
  }

  private static void report(String when, XAResource broker) throws Exception {
    int inDoubt = broker.recover(XAResource.TMSTARTRSCAN).length;
    System.out.println(when + ": in doubt " + inDoubt + ", in " + take("in") + ", out " + take("out"));
  }

  private static List<String> take(String queue) throws JMSException {
    Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    MessageConsumer consumer = session.createConsumer(session.createQueue(queue));
    List<String> texts = new ArrayList<>();
    for (Message message; (message = consumer.receiveNoWait()) != null; ) texts.add(((TextMessage) message).getText());
    session.close();
    return texts;
  }
}

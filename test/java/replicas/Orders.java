import com.arjuna.ats.arjuna.common.arjPropertyManager;
import com.arjuna.ats.arjuna.common.recoveryPropertyManager;
import com.arjuna.ats.arjuna.recovery.RecoveryManager;
import com.arjuna.ats.arjuna.recovery.RecoveryModule;
import com.arjuna.ats.internal.jta.recovery.arjunacore.XARecoveryModule;
import com.arjuna.ats.jta.common.jtaPropertyManager;
import com.arjuna.ats.jta.recovery.XAResourceRecoveryHelper;
import java.util.ArrayList;
import java.util.List;
import java.util.Scanner;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import javax.jms.*;
import javax.transaction.HeuristicMixedException;
import javax.transaction.HeuristicRollbackException;
import javax.transaction.TransactionManager;
import javax.transaction.xa.XAResource;
import org.hornetq.jms.client.HornetQConnectionFactory;
import rig.Clients;

/** Writes rows and sends a message for each under Narayana, through one address, while the test kills nodes. */
public class Orders {
  private static final int WORKERS = 3;
  private static final Scanner test = new Scanner(System.in);
  private static final AtomicInteger heuristics = new AtomicInteger();
  private static HornetQConnectionFactory factory;

  public static void main(String[] args) {
    try {
      configureNarayana();
      factory = Clients.factory(Integer.parseInt(args[0]));
      factory.setReconnectAttempts(-1);
      factory.setRetryInterval(20);
      for (int kills = Integer.parseInt(args[1]); kills > 0; kills--) {
        workThroughAKill();
        recover();
        ask("start");
        // An orphan is rolled back only by a later pass than the one that found it.
        for (int pass = 0; pass < 4; pass++) recover();
      }
      ask("done " + heuristics + " " + String.join(" ", Database.rows));
    } catch (Throwable e) {
      e.printStackTrace();
    }
    Runtime.getRuntime().halt(0);
  }

  private static void configureNarayana() throws Exception {
    arjPropertyManager.getCoreEnvironmentBean().setNodeIdentifier("test");
    arjPropertyManager.getCoordinatorEnvironmentBean().setTransactionStatusManagerEnable(false);
    arjPropertyManager.getObjectStoreEnvironmentBean().setObjectStoreSync(false);
    recoveryPropertyManager.getRecoveryEnvironmentBean().setRecoveryListener(false);
    jtaPropertyManager.getJTAEnvironmentBean().setXaRecoveryNodes(List.of("test"));
    jtaPropertyManager.getJTAEnvironmentBean().setOrphanSafetyInterval(0);
    jtaPropertyManager.getJTAEnvironmentBean().setXAResourceRecordWrappingPlugin(new Named.Plugin());
  }

  private static void ask(String request) {
    System.out.println("test: " + request);
    test.nextLine();
  }

  /** One transaction always commits after the reconnection. The kill finds the others wherever they are. */
  private static void workThroughAKill() throws Exception {
    XAConnection connection = factory.createXAConnection();
    CompletableFuture<Void> reconnected = new CompletableFuture<>();
    connection.setExceptionListener(error -> reconnected.complete(null));
    XASession own = connection.createXASession();
    CountDownLatch busy = new CountDownLatch(10 * WORKERS);
    List<Thread> workers = new ArrayList<>();
    for (int count = 0; count < WORKERS; count++) {
      XASession session = connection.createXASession();
      workers.add(new Thread(() -> {
        for (; !reconnected.isDone(); busy.countDown()) order(session);
      }));
    }
    workers.forEach(Thread::start);
    busy.await();
    Database.onCommit.set(() -> {
      ask("kill");
      reconnected.join();
    });
    order(own);
    Database.onCommit.remove();
    for (Thread worker : workers) worker.join();
    connection.close();
  }

  private static void order(XASession session) {
    TransactionManager manager = com.arjuna.ats.jta.TransactionManager.transactionManager();
    String row = UUID.randomUUID().toString();
    try {
      manager.begin();
      try {
        // Narayana goes through resources in the order of their enlistment.
        manager.getTransaction().enlistResource(new Database(row));
        if (!manager.getTransaction().enlistResource(new Named(session.getXAResource()))) throw new JMSException("Not enlisted");
        Message message = session.createMessage();
        message.setStringProperty("label", row);
        MessageProducer producer = session.createProducer(org.hornetq.api.jms.HornetQJMSClient.createQueue("work"));
        producer.send(message);
        producer.close();
      } catch (Exception e) {
        manager.setRollbackOnly();
      }
      manager.commit();
    } catch (HeuristicMixedException | HeuristicRollbackException e) {
      heuristics.incrementAndGet();
    } catch (Exception e) {
      // Rolled back, so it has no row and must have no message.
    }
  }

  /** One pass, on a new connection. No transaction may be under way, or it would be taken for an orphan. */
  private static void recover() throws Exception {
    XAConnection connection = factory.createXAConnection();
    XAResource[] resources = {new Named(connection.createXASession().getXAResource())};
    XAResourceRecoveryHelper helper = new XAResourceRecoveryHelper() {
      public boolean initialise(String settings) { return true; }
      public XAResource[] getXAResources() { return resources; }
    };
    // Unlike `scan`, this does not pause between the two halves.
    List<RecoveryModule> modules = RecoveryManager.manager(RecoveryManager.DIRECT_MANAGEMENT).getModules();
    XARecoveryModule.getRegisteredXARecoveryModule().addXAResourceRecoveryHelper(helper);
    modules.forEach(RecoveryModule::periodicWorkFirstPass);
    modules.forEach(RecoveryModule::periodicWorkSecondPass);
    XARecoveryModule.getRegisteredXARecoveryModule().removeXAResourceRecoveryHelper(helper);
    connection.close();
  }
}

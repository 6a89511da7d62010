import com.arjuna.ats.arjuna.common.arjPropertyManager;
import com.arjuna.ats.arjuna.common.recoveryPropertyManager;
import com.arjuna.ats.arjuna.recovery.RecoveryManager;
import com.arjuna.ats.internal.jta.recovery.arjunacore.XARecoveryModule;
import com.arjuna.ats.jta.common.jtaPropertyManager;
import com.arjuna.ats.jta.recovery.XAResourceRecoveryHelper;
import java.util.List;
import javax.transaction.TransactionManager;
import javax.transaction.xa.XAResource;

/** Narayana, as an application server sets it up. */
public final class Transactions {
  static {
    try {
      arjPropertyManager.getCoreEnvironmentBean().setNodeIdentifier("test");
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
    arjPropertyManager.getCoordinatorEnvironmentBean().setTransactionStatusManagerEnable(false);
    // Longer than any wait of the tests, so that no timeout frees a message that is stuck.
    arjPropertyManager.getCoordinatorEnvironmentBean().setDefaultTimeout(300);
    arjPropertyManager.getObjectStoreEnvironmentBean().setObjectStoreSync(false);
    recoveryPropertyManager.getRecoveryEnvironmentBean().setRecoveryBackoffPeriod(1);
    recoveryPropertyManager.getRecoveryEnvironmentBean().setRecoveryListener(false);
    jtaPropertyManager.getJTAEnvironmentBean().setXaRecoveryNodes(List.of("test"));
    jtaPropertyManager.getJTAEnvironmentBean().setOrphanSafetyInterval(0);
  }

  /** The adapter finds it by this name. */
  public static TransactionManager manager() {
    return com.arjuna.ats.jta.TransactionManager.transactionManager();
  }

  /** One pass of recovery. No transaction may be under way, or it would be taken for an orphan. */
  static void recover(XAResource broker) {
    RecoveryManager recovery = RecoveryManager.manager(RecoveryManager.DIRECT_MANAGEMENT);
    XAResourceRecoveryHelper helper = new XAResourceRecoveryHelper() {
      public boolean initialise(String settings) {
        return true;
      }

      public XAResource[] getXAResources() {
        return new XAResource[] {broker};
      }
    };
    XARecoveryModule.getRegisteredXARecoveryModule().addXAResourceRecoveryHelper(helper);
    recovery.scan();
    XARecoveryModule.getRegisteredXARecoveryModule().removeXAResourceRecoveryHelper(helper);
  }
}

import com.arjuna.ats.internal.jta.resources.arjunacore.XAResourceRecord;
import com.arjuna.ats.internal.jta.resources.arjunacore.XAResourceRecordWrappingPlugin;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jboss.tm.XAResourceWrapper;

/** A resource with a JNDI name. Narayana takes a branch for committed once the resource of its name does not list it. */
public record Named(XAResource getResource) implements XAResourceWrapper {
  /** Puts the name in the transaction's log, as an application server does. */
  static class Plugin implements XAResourceRecordWrappingPlugin {
    public void transcribeWrapperData(XAResourceRecord record) {
      if (record.value() instanceof Named named) record.setJndiName(named.getJndiName());
    }

    public Integer getEISName(XAResource resource) { return 0; }
    public String getEISName(Integer key) { return "unknown"; }
  }

  public String getJndiName() { return "java:/JmsXA"; }
  public String getProductName() { return "HornetQ"; }
  public String getProductVersion() { return "2"; }
  public void start(Xid xid, int flags) throws XAException { getResource.start(xid, flags); }
  public void end(Xid xid, int flags) throws XAException { getResource.end(xid, flags); }
  public int prepare(Xid xid) throws XAException { return getResource.prepare(xid); }
  public void commit(Xid xid, boolean onePhase) throws XAException { getResource.commit(xid, onePhase); }
  public void rollback(Xid xid) throws XAException { getResource.rollback(xid); }
  public void forget(Xid xid) throws XAException { getResource.forget(xid); }
  public Xid[] recover(int flags) throws XAException { return getResource.recover(flags); }
  public boolean isSameRM(XAResource other) { return other == this; }
  public int getTransactionTimeout() { return 0; }
  public boolean setTransactionTimeout(int seconds) { return false; }
}

import java.io.Serializable;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** The other resource of a transaction, which writes one row. Narayana keeps it in its log. */
public record Database(String row) implements XAResource, Serializable {
  static final Set<String> rows = ConcurrentHashMap.newKeySet();
  /** Runs between the decision and the broker's commit. */
  static final ThreadLocal<Runnable> onCommit = ThreadLocal.withInitial(() -> () -> {});

  public void commit(Xid xid, boolean onePhase) {
    rows.add(row);
    onCommit.get().run();
  }

  public int prepare(Xid xid) { return XA_OK; }
  public void start(Xid xid, int flags) {}
  public void end(Xid xid, int flags) {}
  public void rollback(Xid xid) {}
  public void forget(Xid xid) {}
  public Xid[] recover(int flags) { return new Xid[0]; }
  public boolean isSameRM(XAResource other) { return other == this; }
  public int getTransactionTimeout() { return 0; }
  public boolean setTransactionTimeout(int seconds) { return false; }
}

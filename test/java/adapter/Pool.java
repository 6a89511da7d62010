import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.resource.ResourceException;
import javax.resource.spi.*;
import javax.transaction.Transaction;

/** The container's side of a pooled connection factory: one connection for each thread, enlisted when it is taken. */
final class Pool implements ConnectionManager, AutoCloseable {
  private final ThreadLocal<ManagedConnection> own = new ThreadLocal<>();
  private final List<ManagedConnection> all = new CopyOnWriteArrayList<>();

  public Object allocateConnection(ManagedConnectionFactory factory, ConnectionRequestInfo request)
      throws ResourceException {
    if (own.get() == null) {
      own.set(factory.createManagedConnection(null, request));
      all.add(own.get());
    }
    try {
      Transaction transaction = Transactions.manager().getTransaction();
      if (transaction != null && !transaction.enlistResource(own.get().getXAResource())) {
        throw new ResourceException("Could not enlist");
      }
      return own.get().getConnection(null, request);
    } catch (Exception e) {
      own.remove();
      throw new ResourceException(e);
    }
  }

  public void close() throws ResourceException {
    for (ManagedConnection connection : all) connection.destroy();
  }
}

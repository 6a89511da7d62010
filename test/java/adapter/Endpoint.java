import java.lang.reflect.Method;
import java.util.concurrent.locks.Lock;
import javax.jms.Message;
import javax.jms.MessageListener;
import javax.resource.ResourceException;
import javax.resource.spi.endpoint.MessageEndpoint;
import javax.transaction.xa.XAResource;

/** What a container puts around a bean. `broker` is null unless the container manages the transaction. */
record Endpoint(Bean bean, XAResource broker, Lock delivering) implements MessageEndpoint, MessageListener {
  public void beforeDelivery(Method method) throws ResourceException {
    if (broker == null) return;
    delivering.lock();
    try {
      Transactions.manager().begin();
      // Like WildFly, it goes on if this returns false. The transaction can then only roll back.
      Transactions.manager().getTransaction().enlistResource(broker);
      bean.afterBegin();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }

  public void onMessage(Message message) {
    try {
      bean.onMessage(message);
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  public void afterDelivery() throws ResourceException {
    if (broker == null) return;
    try {
      if (Transactions.manager().getTransaction() != null) commit();
    } catch (Exception e) {
      throw new ResourceException(e);
    }
  }

  public void release() {}

  private void commit() throws Exception {
    try {
      Transactions.manager().commit();
    } finally {
      delivering.unlock();
    }
  }
}

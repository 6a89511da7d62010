import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import javax.jms.*;
import javax.resource.spi.BootstrapContext;
import javax.resource.spi.endpoint.MessageEndpointFactory;
import javax.resource.spi.work.WorkManager;
import javax.transaction.TransactionSynchronizationRegistry;
import javax.transaction.xa.XAResource;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.jms.server.recovery.HornetQXAResourceWrapper;
import org.hornetq.jms.server.recovery.XARecoveryConfig;
import org.hornetq.ra.HornetQRAManagedConnectionFactory;
import org.hornetq.ra.HornetQResourceAdapter;
import org.hornetq.ra.inflow.HornetQActivationSpec;
import rig.Clients;
import rig.Server;

/** As much of an application server as HornetQ's resource adapter needs. */
final class Container implements AutoCloseable {
  static final String USER = "shop";
  static final String PASSWORD = "secret";

  private final HornetQResourceAdapter adapter = new HornetQResourceAdapter();
  private final Pool pool = new Pool();
  private final ConnectionFactory pooledFactory;
  private final List<Runnable> deployments = new ArrayList<>();
  /** Deliveries share it, and recovery takes it alone. */
  private final ReadWriteLock turns = new ReentrantReadWriteLock();

  Container() throws Exception {
    adapter.setConnectorClassName(Clients.connector(0).getFactoryClassName());
    adapter.setConnectionParameters(
        "host=127.0.0.1;port=" + Server.port() + ";tcp-send-buffer-size=1048576;tcp-receive-buffer-size=1048576");
    adapter.setUserName(USER);
    adapter.setPassword(PASSWORD);
    adapter.setReconnectAttempts(-1);
    adapter.setRetryInterval(50L);
    adapter.setSetupAttempts(-1);
    adapter.setSetupInterval(50L);
    adapter.setTransactionManagerLocatorClass("Transactions");
    adapter.setTransactionManagerLocatorMethod("manager");
    WorkManager work = proxy(WorkManager.class, (self, method, args) -> {
      new Thread((Runnable) args[0]).start();
      return null;
    });
    TransactionSynchronizationRegistry registry =
        new com.arjuna.ats.internal.jta.transaction.arjunacore.TransactionSynchronizationRegistryImple();
    adapter.start(proxy(BootstrapContext.class,
        (self, method, args) -> method.getName().equals("getWorkManager") ? work : registry));
    HornetQRAManagedConnectionFactory managed = new HornetQRAManagedConnectionFactory();
    managed.setResourceAdapter(adapter);
    pooledFactory = (ConnectionFactory) managed.createConnectionFactory(pool);
  }

  /** With the adapter's default of 15 sessions. */
  HornetQActivationSpec spec(Class<? extends Destination> type, String name) throws Exception {
    HornetQActivationSpec spec = new HornetQActivationSpec();
    spec.setResourceAdapter(adapter);
    spec.setUseJNDI(false);
    spec.setDestinationType(type.getName());
    spec.setDestination(name);
    return spec;
  }

  void deploy(HornetQActivationSpec spec, boolean xa, Bean bean) throws Exception {
    MessageEndpointFactory endpoints = proxy(MessageEndpointFactory.class, (self, method, args) ->
        switch (method.getName()) {
          case "isDeliveryTransacted" -> xa;
          case "createEndpoint" -> new Endpoint(bean, (XAResource) args[0], turns.readLock());
          default -> null;
        });
    adapter.endpointActivation(endpoints, spec);
    deployments.add(() -> adapter.endpointDeactivation(endpoints, spec));
  }

  void undeploy() {
    deployments.forEach(Runnable::run);
    deployments.clear();
  }

  /** Sends the text to the queue "out" through the pooled factory, in the thread's transaction. */
  void forward(String text) throws JMSException {
    Connection connection = pooledFactory.createConnection();
    try {
      Session session = connection.createSession(true, Session.SESSION_TRANSACTED);
      session.createProducer(session.createQueue("out")).send(session.createTextMessage(text));
    } finally {
      connection.close();
    }
  }

  /** Completes what is in doubt, through the adapter's own wrapper. Returns how many branches that was. */
  int recover() throws Exception {
    TransportConfiguration[] connectors = {Clients.connector(Server.port())};
    HornetQXAResourceWrapper broker =
        new HornetQXAResourceWrapper(new XARecoveryConfig(false, connectors, USER, PASSWORD));
    turns.writeLock().lock();
    try {
      int inDoubt = broker.recover(XAResource.TMSTARTRSCAN).length;
      if (inDoubt > 0) Transactions.recover(broker);
      return inDoubt;
    } finally {
      turns.writeLock().unlock();
      broker.close();
    }
  }

  public void close() throws Exception {
    undeploy();
    pool.close();
    adapter.stop();
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}

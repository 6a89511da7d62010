import java.lang.reflect.Proxy;
import java.util.HashMap;
import java.util.Map;
import javax.naming.Context;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.ClientSession;
import org.hornetq.api.core.client.ServerLocator;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.objectweb.jtests.jms.admin.Admin;
import rig.Clients;
import rig.Server;

/** Gives the JORAM suite fresh destinations for each test, and a naming context that lives in this JVM. */
public class JoramAdmin implements Admin {
  private final Map<String, Object> bound = new HashMap<>();
  private ServerLocator locator;
  private ClientSession session;

  private interface Step {
    void run() throws Exception;
  }

  private static void unchecked(Step step) {
    try {
      step.run();
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  public String getName() {
    return "HornetQ";
  }

  public void start() throws Exception {
    locator = Clients.locator(Server.port());
    session = locator.createSessionFactory().createSession();
  }

  public void stop() throws Exception {
    session.close();
    locator.close();
  }

  public void startServer() {}

  public void stopServer() {}

  public Context createContext() {
    return (Context) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {Context.class},
        (proxy, method, args) -> method.getName().equals("lookup") ? bound.get(args[0]) : null);
  }

  public void createConnectionFactory(String name) {
    bound.put(name, Clients.factory(Server.port(), JMSFactoryType.CF));
  }

  public void createQueueConnectionFactory(String name) {
    bound.put(name, Clients.factory(Server.port(), JMSFactoryType.QUEUE_CF));
  }

  public void createTopicConnectionFactory(String name) {
    bound.put(name, Clients.factory(Server.port(), JMSFactoryType.TOPIC_CF));
  }

  public void createQueue(String name) {
    unchecked(() -> session.createQueue("jms.queue." + name, "jms.queue." + name, true));
    bound.put(name, HornetQJMSClient.createQueue(name));
  }

  public void createTopic(String name) {
    unchecked(() -> session.createQueue("jms.topic." + name, "jms.topic." + name, "__HQX=-1", true));
    bound.put(name, HornetQJMSClient.createTopic(name));
  }

  public void deleteQueue(String name) {
    deleteQueuesOf("jms.queue." + name);
  }

  public void deleteTopic(String name) {
    deleteQueuesOf("jms.topic." + name);
  }

  public void deleteConnectionFactory(String name) {
    bound.remove(name);
  }

  public void deleteQueueConnectionFactory(String name) {
    bound.remove(name);
  }

  public void deleteTopicConnectionFactory(String name) {
    bound.remove(name);
  }

  private void deleteQueuesOf(String address) {
    unchecked(() -> {
      for (SimpleString queue : session.bindingQuery(new SimpleString(address)).getQueueNames()) {
        // Subscribers' temporary queues go with their connections.
        if (session.queueQuery(queue).isDurable()) session.deleteQueue(queue);
      }
    });
  }
}

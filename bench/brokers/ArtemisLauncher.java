import java.io.OutputStream;
import org.apache.activemq.artemis.core.config.impl.SecurityConfiguration;
import org.apache.activemq.artemis.core.server.embedded.EmbeddedActiveMQ;
import org.apache.activemq.artemis.spi.core.security.ActiveMQJAASSecurityManager;
import org.apache.activemq.artemis.spi.core.security.jaas.InVMLoginModule;

/** Runs Artemis from broker.xml on the class path, until standard input closes. */
public class ArtemisLauncher {
  public static void main(String[] args) throws Exception {
    SecurityConfiguration users = new SecurityConfiguration();
    users.addUser("bench", "bench");
    users.addRole("bench", "bench");
    EmbeddedActiveMQ broker = new EmbeddedActiveMQ();
    broker.setSecurityManager(new ActiveMQJAASSecurityManager(InVMLoginModule.class.getName(), users));
    broker.start();
    if (!broker.getActiveMQServer().isActive()) System.exit(1);
    System.out.println("{\"msg\":\"Broker started\"}");
    System.in.transferTo(OutputStream.nullOutputStream());
    System.exit(0);
  }
}

import java.io.OutputStream;
import org.hornetq.core.config.impl.FileConfiguration;
import org.hornetq.core.server.HornetQServer;
import org.hornetq.core.registry.MapBindingRegistry;
import org.hornetq.jms.server.impl.JMSServerManagerImpl;
import org.hornetq.spi.core.security.HornetQSecurityManagerImpl;

/** Runs HornetQ from the XML files on the class path, until a signal comes or standard input closes. */
public class Launcher {
  public static void main(String[] args) throws Exception {
    FileConfiguration configuration = new FileConfiguration();
    configuration.start();
    HornetQServer server = Servers.create(configuration, new HornetQSecurityManagerImpl());
    JMSServerManagerImpl jms = new JMSServerManagerImpl(server);
    jms.setRegistry(new MapBindingRegistry());
    jms.start();
    if (!server.isStarted()) System.exit(1);
    Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(jms)));
    System.out.println("{\"msg\":\"Broker started\"}");
    System.in.transferTo(OutputStream.nullOutputStream());
    System.exit(0);
  }

  private static void stop(JMSServerManagerImpl jms) {
    try {
      jms.stop();
    } catch (Exception e) {
      e.printStackTrace();
    }
  }
}

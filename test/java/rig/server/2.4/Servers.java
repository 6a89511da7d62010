import java.lang.management.ManagementFactory;
import org.hornetq.core.config.Configuration;
import org.hornetq.core.server.HornetQServer;
import org.hornetq.core.server.NodeManager;
import org.hornetq.core.server.impl.FileLockNodeManager;
import org.hornetq.core.server.impl.HornetQServerImpl;
import org.hornetq.spi.core.security.HornetQSecurityManager;

class Servers {
  static HornetQServer create(Configuration configuration, HornetQSecurityManager security) {
    return new HornetQServerImpl(configuration, ManagementFactory.getPlatformMBeanServer(), security) {
      /** The lock that HornetQ picks for an AIO journal throws on Java 17. */
      @Override
      protected NodeManager createNodeManager(String directory, String group, boolean replicatingBackup) {
        return new FileLockNodeManager(directory, replicatingBackup);
      }
    };
  }
}

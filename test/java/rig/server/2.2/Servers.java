import java.lang.management.ManagementFactory;
import org.hornetq.core.config.Configuration;
import org.hornetq.core.server.HornetQServer;
import org.hornetq.core.server.impl.HornetQServerImpl;
import org.hornetq.spi.core.security.HornetQSecurityManager;

class Servers {
  static HornetQServer create(Configuration configuration, HornetQSecurityManager security) {
    return new HornetQServerImpl(configuration, ManagementFactory.getPlatformMBeanServer(), security);
  }
}

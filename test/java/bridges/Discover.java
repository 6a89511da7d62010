import java.lang.reflect.Constructor;
import org.hornetq.api.core.DiscoveryGroupConfiguration;
import org.hornetq.api.core.client.ClientSession;
import org.hornetq.api.core.client.ClientSessionFactory;
import org.hornetq.api.core.client.HornetQClient;
import org.hornetq.api.core.client.ServerLocator;
import rig.Clients;

/** Finds brokers by UDP, logs in several times, and prints the port of each connection. */
public final class Discover {
  public static void main(String[] args) throws Exception {
    ServerLocator locator = HornetQClient.createServerLocatorWithHA(group(args[0], Integer.parseInt(args[1])));
    for (int i = 0; i < 4; i++) {
      ClientSessionFactory factory = locator.createSessionFactory();
      ClientSession session = factory.createSession();
      System.out.println("port " + factory.getConnection().getRemoteAddress().replaceAll(".*:", ""));
      session.close();
    }
    locator.close();
  }

  /** The constructors differ between 2.2 and later clients. */
  private static DiscoveryGroupConfiguration group(String address, int port) throws Exception {
    Class<DiscoveryGroupConfiguration> type = DiscoveryGroupConfiguration.class;
    if (!Clients.atLeast("2.3")) return type.getConstructor(String.class, int.class).newInstance(address, port);
    Constructor<?> udp =
        Class.forName("org.hornetq.api.core.UDPBroadcastGroupConfiguration")
            .getConstructor(String.class, int.class, String.class, int.class);
    Class<?> endpoint = Class.forName("org.hornetq.api.core.BroadcastEndpointFactoryConfiguration");
    return type.getConstructor(long.class, long.class, endpoint)
        .newInstance(60_000L, 60_000L, udp.newInstance(address, port, null, -1));
  }
}

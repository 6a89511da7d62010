package rig;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.TransportConfiguration;
import org.hornetq.api.core.client.HornetQClient;
import org.hornetq.api.core.client.ServerLocator;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.jms.client.HornetQConnectionFactory;

/** Ways to a broker on loopback that compile with every client version. */
public final class Clients {
  /** Such as "2.2.21". */
  public static final String VERSION = System.getProperty("rig.client");

  private Clients() {}

  public static boolean atLeast(String version) {
    return Arrays.compare(numbers(VERSION), numbers(version)) >= 0;
  }

  private static int[] numbers(String version) {
    return Arrays.stream(version.split("\\.")).mapToInt(Integer::parseInt).toArray();
  }

  public static TransportConfiguration connector(int port) {
    Map<String, Object> params = new HashMap<>();
    params.put("host", "127.0.0.1");
    params.put("port", port);
    // The default buffers are smaller than one loopback segment, which makes TCP crawl.
    params.put("tcp-send-buffer-size", 1 << 20);
    params.put("tcp-receive-buffer-size", 1 << 20);
    return new TransportConfiguration("org.hornetq.core.remoting.impl.netty.NettyConnectorFactory", params);
  }

  public static ServerLocator locator(int port) {
    return HornetQClient.createServerLocatorWithoutHA(connector(port));
  }

  public static HornetQConnectionFactory factory(int port) {
    return factory(port, JMSFactoryType.CF);
  }

  public static HornetQConnectionFactory factory(int port, JMSFactoryType type) {
    return HornetQJMSClient.createConnectionFactoryWithoutHA(type, connector(port));
  }

  /** The error code, which 2.2 keeps in the exception and later clients in its type. */
  public static int code(HornetQException error) {
    try {
      Object holder = atLeast("2.3") ? HornetQException.class.getMethod("getType").invoke(error) : error;
      java.lang.reflect.Method getCode = holder.getClass().getMethod("getCode");
      getCode.setAccessible(true);
      return (Integer) getCode.invoke(holder);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }
}

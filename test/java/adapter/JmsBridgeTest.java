import java.util.List;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.api.jms.JMSFactoryType;
import org.hornetq.jms.bridge.ConnectionFactoryFactory;
import org.hornetq.jms.bridge.QualityOfServiceMode;
import org.hornetq.jms.bridge.impl.JMSBridgeImpl;
import org.junit.Test;
import rig.Clients;
import rig.Server;

public class JmsBridgeTest extends AdapterCase {
  @Test
  public void movesMessagesInEachQualityOfService() throws Exception {
    List<String> texts = texts(20);
    for (QualityOfServiceMode quality : QualityOfServiceMode.values()) {
      // In this quality the bridge of 2.2 never acknowledges, on HornetQ too.
      if (quality == QualityOfServiceMode.AT_MOST_ONCE && !Clients.atLeast("2.3")) continue;
      boolean xa = quality == QualityOfServiceMode.ONCE_AND_ONLY_ONCE;
      JMSBridgeImpl bridge = new JMSBridgeImpl();
      bridge.setSourceConnectionFactoryFactory(factory(xa));
      bridge.setSourceDestinationFactory(() -> HornetQJMSClient.createQueue("in"));
      bridge.setSourceUsername(Container.USER);
      bridge.setSourcePassword(Container.PASSWORD);
      bridge.setTargetConnectionFactoryFactory(factory(xa));
      bridge.setTargetDestinationFactory(() -> HornetQJMSClient.createQueue("out"));
      bridge.setTargetUsername(Container.USER);
      bridge.setTargetPassword(Container.PASSWORD);
      bridge.setQualityOfServiceMode(quality);
      bridge.setMaxBatchSize(10);
      bridge.setMaxBatchTime(-1);
      bridge.setFailureRetryInterval(50);
      bridge.setMaxRetries(-1);
      bridge.setTransactionManager(Transactions.manager());
      send("in", texts);
      bridge.start();
      await(quality + " has moved all", () -> count("in") == 0 && count("out") >= texts.size());
      bridge.stop();
      assertHolds("out", texts);
    }
  }

  /** A new one for each end, or the bridge would take both for one server and use a local transaction. */
  private static ConnectionFactoryFactory factory(boolean xa) {
    Object factory = Clients.factory(Server.port(), xa ? JMSFactoryType.XA_CF : JMSFactoryType.CF);
    return () -> factory;
  }
}

import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;

import java.util.Arrays;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import javax.jms.*;
import org.junit.Before;
import org.junit.Test;
import rig.Differs;

/** Calls that a reconnecting client does not end by itself. No call timeout comes to their aid here. */
public class StuckCallTest extends BrokerTest {
  private Wire wire;
  private Connection connection;

  @Before
  public void connectThroughWire() throws Exception {
    closeLater(wire = new Wire());
    connection = connect(wire.port(), factory -> {
      factory.setReconnectAttempts(-1);
      factory.setCallTimeout(2 * PATIENCE);
    });
  }

  @Test
  @Differs("leaves it waiting until a message comes")
  public void aFirstReceiveThatTheCutInterruptedReturns() throws Exception {
    MessageConsumer plain = session(connection, AUTO).createConsumer(queue());
    MessageConsumer selective = session(connection, AUTO).createConsumer(queue(), "JMSCorrelationID = 'gone'");
    wire.silence();
    Future<Message> first = onceWaiting(plain::receiveNoWait), second = onceWaiting(selective::receiveNoWait);
    wire.cut();
    assertNull(first.get(PATIENCE, TimeUnit.MILLISECONDS));
    assertNull(second.get(PATIENCE, TimeUnit.MILLISECONDS));
  }

  /** As Spring's listener container does, when a session that is already restored throws. */
  @Test
  @Differs("does not answer for the session whose restoring the close interrupted")
  public void aConnectionClosesInTheMiddleOfItsReconnection() throws Exception {
    for (int n = 0; n < 3; n++) session(connection, TRANSACTED).createConsumer(queue());
    wire.cutAndHold();
    eventually(() -> assertTrue(isRestoringASession()));
    Future<?> closed = onceWaiting(() -> {
      connection.close();
      return null;
    });
    wire.release();
    closed.get(PATIENCE, TimeUnit.MILLISECONDS);
  }

  private static boolean isRestoringASession() {
    return Thread.getAllStackTraces().values().stream()
        .map(Arrays::toString)
        .anyMatch(stack -> stack.matches(".*await.*sendBlocking.*handleFailover.*"));
  }
}

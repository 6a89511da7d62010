import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import javax.jms.*;
import org.junit.Before;
import org.junit.Test;
import rig.OursOnly;
import rig.Server;

/** A call that is made during an outage waits, and then goes to a session that knows nothing of what came before. */
public class WaitingCallTest extends BrokerTest {
  private Wire wire;
  private final List<Connection> connections = new ArrayList<>();

  @Before
  public void layWire() throws Exception {
    closeLater(wire = new Wire());
  }

  @Test
  @OursOnly("confirms the commit if the client is 2.2")
  public void aCommitIsNotConfirmedWithoutItsSends() throws Exception {
    Queue from = queue(), to = queue();
    send(from, "order");
    Session sender = reconnecting(TRANSACTED), forwarder = reconnecting(TRANSACTED);
    send(sender, to, "sent");
    MessageConsumer orders = forwarder.createConsumer(from);
    send(forwarder, to, text(next(orders)));

    assertEquals(List.of(false, false), duringOutage(sender::commit, forwarder::commit));

    send(sender, to, "sent");
    sender.commit();
    // The oldest clients fail at the acknowledgement, and leave this to the application.
    forwarder.rollback();
    send(forwarder, to, text(next(orders)));
    forwarder.commit();
    assertHolds(to, "sent", "order");
  }

  @Test
  @OursOnly("loses the older message if it has delivered it by then")
  public void anAcknowledgementCoversNothingThatTheApplicationHasNotSeen() throws Exception {
    Queue committed = queue(), acknowledged = queue(), automatic = queue();
    Session transacted = reconnecting(TRANSACTED);
    next(behindAnother(transacted, committed));
    Message message = next(behindAnother(reconnecting(CLIENT), acknowledged));
    MessageConsumer consumer = behindAnother(reconnecting(AUTO), automatic);

    duringOutage(transacted::commit, message::acknowledge, () -> assertEquals("mine", text(next(consumer))));

    for (Connection connection : connections) connection.close();
    List<String> left = new ArrayList<>();
    for (Queue queue : List.of(committed, acknowledged, automatic)) {
      left.add(drain(session(AUTO).createConsumer(queue)).stream().findFirst().orElse("nothing"));
    }
    assertEquals(List.of("older", "older", "older"), left);
  }

  private Session reconnecting(int mode) throws Exception {
    Connection connection = connect(wire.port(), factory -> factory.setReconnectAttempts(-1));
    connections.add(connection);
    return session(connection, mode);
  }

  /** It holds "mine" in its buffer, while a consumer that will not come back holds "older". */
  private MessageConsumer behindAnother(Session session, Queue queue) throws Exception {
    send(queue, "older");
    next(session(CLIENT, factory -> factory.setConsumerWindowSize(0)).createConsumer(queue));
    send(queue, "mine");
    MessageConsumer consumer = session.createConsumer(queue);
    // Its answer comes after the delivery.
    session.createQueue(queue.getQueueName());
    return consumer;
  }

  /** Makes the calls while their clients reconnect after a kill, and tells which of them succeeded. */
  private List<Boolean> duringOutage(Check... calls) throws Exception {
    wire.silence();
    Server.killAndRestart();
    wire.cutAndHold();
    eventually(() -> assertEquals(connections.size(), wire.heldCount()));
    List<Future<?>> tasks = new ArrayList<>();
    for (Check call : calls) {
      tasks.add(onceWaiting(() -> {
        call.run();
        return null;
      }));
    }
    wire.release();
    List<Boolean> outcomes = new ArrayList<>();
    for (Future<?> task : tasks) {
      try {
        task.get();
        outcomes.add(true);
      } catch (ExecutionException e) {
        if (!(e.getCause() instanceof JMSException)) throw e;
        outcomes.add(false);
      }
    }
    return outcomes;
  }
}

import static org.junit.Assert.assertEquals;

import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import javax.jms.Message;
import javax.jms.Queue;
import org.hornetq.ra.inflow.HornetQActivationSpec;
import org.junit.Test;
import rig.Clients;
import rig.OursOnly;
import rig.Server;

public class OutageTest extends AdapterCase {
  private static final int KILLS = Integer.getInteger("kills");

  @Test
  public void aBeanThatStartsBeforeTheBrokerGetsItsMessages() throws Exception {
    send("in", List.of("early"));
    container.close();
    Server.stop();
    container = new Container();
    container.deploy(container.spec(Queue.class, "in"), true, message -> container.forward(text(message)));
    Server.start();
    awaitEmpty("in");
    container.undeploy();
    assertHolds("out", List.of("early"));
  }

  @Test
  @OursOnly("With client 2.2, HornetQ loses the message if it has delivered it again by then")
  public void aMessageComesAgainIfTheBrokerIsKilledBeforeItIsAcknowledged() throws Exception {
    AtomicBoolean first = new AtomicBoolean(true);
    AtomicBoolean restarted = new AtomicBoolean();
    HornetQActivationSpec spec = container.spec(Queue.class, "in");
    spec.setMaxSession(1);
    send("in", List.of("cut"));
    container.deploy(spec, true, new Bean() {
      public void afterBegin() throws Exception {
        if (!first.getAndSet(false)) return;
        Server.killAndRestart();
        restarted.set(true);
      }

      public void onMessage(Message message) throws Exception {
        container.forward(text(message));
      }
    });
    await("the restart", restarted::get);
    awaitEmpty("in");
    container.undeploy();
    assertHolds("out", List.of("cut"));
  }

  @Test
  public void aKillUnderLoadLosesNothing() throws Exception {
    List<String> texts = texts(200 * KILLS);
    send("in", texts);
    AtomicInteger handled = new AtomicInteger();
    container.deploy(container.spec(Queue.class, "in"), true, message -> {
      container.forward(text(message));
      handled.incrementAndGet();
    });
    for (int kill = 0; kill < KILLS; kill++) {
      int at = 200 * kill + 50;
      await("load", () -> handled.get() >= at);
      Server.killAndRestart();
    }
    await("all is done", () -> container.recover() == 0 && count("in") == 0);
    container.undeploy();
    List<String> results = summary(take("out"));
    // Client 2.2 does not say that it has lost its branch, so a send that follows takes effect at once.
    assertEquals(summary(texts), Clients.atLeast("2.3") ? results : results.stream().distinct().toList());
  }
}

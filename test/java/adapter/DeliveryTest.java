import static org.junit.Assert.assertEquals;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.jms.Message;
import javax.jms.Queue;
import javax.jms.Topic;
import javax.transaction.Status;
import javax.transaction.Transaction;
import org.hornetq.ra.inflow.HornetQActivationSpec;
import org.junit.Test;
import rig.Differs;

public class DeliveryTest extends AdapterCase {
  private final Bean forwarder = message -> container.forward(text(message));

  @Test
  public void aRollbackTakesBackWhatTheBeanSent() throws Exception {
    container.deploy(container.spec(Queue.class, "in"), true, message -> {
      forwarder.onMessage(message);
      if (!message.getJMSRedelivered() && text(message).contains("9")) Transactions.manager().setRollbackOnly();
    });
    send("in", texts(40));
    awaitEmpty("in");
    container.undeploy();
    assertHolds("out", texts(40));
  }

  @Test
  public void aMessageThatAlwaysFailsIsDeadLetteredInEachKindOfTransaction() throws Exception {
    for (String kind : List.of("xa", "local", "none")) {
      List<Integer> attempts = new CopyOnWriteArrayList<>();
      HornetQActivationSpec spec = container.spec(Queue.class, "poison");
      spec.setMaxSession(2);
      spec.setUseLocalTx(kind.equals("local"));
      container.deploy(spec, kind.equals("xa"), message -> {
        attempts.add(message.getIntProperty("JMSXDeliveryCount"));
        throw new Exception("Poison");
      });
      send("poison", List.of(kind));
      await("a dead letter", () -> count("DLQ") == 1);
      container.undeploy();
      assertEquals(kind, List.of(1, 2, 3), attempts);
      assertHolds("DLQ", List.of(kind));
    }
  }

  @Test
  public void aMessageComesAgainAfterATimeoutInOnMessage() throws Exception {
    HornetQActivationSpec spec = container.spec(Queue.class, "in");
    spec.setMaxSession(1);
    spec.setTransactionTimeout(1);
    container.deploy(spec, true, message -> {
      forwarder.onMessage(message);
      if (message.getJMSRedelivered()) return;
      spec.setTransactionTimeout(300);
      await("the timeout", () -> Transactions.manager().getStatus() == Status.STATUS_ROLLEDBACK);
    });
    send("in", List.of("slow"));
    awaitEmpty("in");
    container.undeploy();
    assertHolds("out", List.of("slow"));
  }

  @Test
  @Differs("takes the acknowledgement outside the branch as final, and loses the message")
  public void aMessageComesAgainIfItsTransactionEndsBeforeItIsAcknowledged() throws Exception {
    AtomicBoolean first = new AtomicBoolean(true);
    HornetQActivationSpec spec = container.spec(Queue.class, "in");
    spec.setMaxSession(1);
    container.deploy(spec, true, new Bean() {
      public void afterBegin() throws Exception {
        if (!first.getAndSet(false)) return;
        // As a timeout does: from another thread, so that this one keeps its dead transaction.
        Transaction transaction = Transactions.manager().getTransaction();
        FutureTask<Void> reaper = new FutureTask<>(() -> {
          transaction.rollback();
          return null;
        });
        new Thread(reaper).start();
        reaper.get();
      }

      public void onMessage(Message message) throws Exception {
        forwarder.onMessage(message);
      }
    });
    send("in", List.of("late"));
    awaitEmpty("in");
    send("in", List.of("next"));
    awaitEmpty("in");
    container.undeploy();
    assertHolds("out", List.of("late", "next"));
  }

  @Test
  public void theSessionsOfATopicBeanShareOneSubscription() throws Exception {
    container.deploy(container.spec(Topic.class, "news"), true, forwarder);
    await("15 consumers", () -> consumersOfTopic() == 15);
    send("news", texts(20));
    await("20 results", () -> count("out") >= 20);
    container.undeploy();
    assertEquals(0, consumersOfTopic());
    assertHolds("out", texts(20));
  }

  @Test
  public void aDurableSubscriptionOutlivesARedeploymentUnlessItsSelectorChanges() throws Exception {
    subscribe("name LIKE 'red%'");
    container.undeploy();
    send("news", List.of("red 1", "blue 1"));
    subscribe("name LIKE 'red%'");
    await("the kept message", () -> count("out") == 1);
    container.undeploy();
    send("news", List.of("red 2", "blue 2"));
    subscribe("name LIKE 'blue%'");
    send("news", List.of("red 3", "blue 3"));
    await("the new message", () -> count("out") >= 2);
    container.undeploy();
    assertHolds("out", List.of("red 1", "blue 3"));
  }

  private void subscribe(String selector) throws Exception {
    HornetQActivationSpec spec = container.spec(Topic.class, "news");
    spec.setMaxSession(3);
    spec.setSubscriptionDurability("Durable");
    spec.setClientID("shop");
    spec.setSubscriptionName("colours");
    spec.setMessageSelector(selector);
    container.deploy(spec, true, forwarder);
    await("3 consumers", () -> consumersOfTopic() == 3);
  }
}

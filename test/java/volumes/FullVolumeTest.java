import static org.junit.Assert.*;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.lang.reflect.Proxy;
import java.util.*;
import java.util.concurrent.*;
import org.hornetq.api.core.HornetQException;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import rig.Clients;
import rig.Server;

/** The large-messages volume holds 16 MiB. */
public class FullVolumeTest {
  private static final int BODY_BYTES = 12 << 20;

  private final ServerLocator locator = Clients.locator(Server.port());
  private ClientSession admin;

  @Before
  public void createQueue() throws Exception {
    admin = Clients.locator(Server.port()).createSessionFactory().createSession();
    admin.createQueue("q", "q", true);
  }

  @After
  public void close() throws Exception {
    admin.deleteQueue("q");
    admin.close();
    locator.close();
  }

  @Test
  public void oneOfTwoUploadsThatFillItTogetherGetsThrough() throws Exception {
    CountDownLatch halfWay = new CountDownLatch(2);
    ExecutorService senders = Executors.newFixedThreadPool(2);
    Callable<String> upload = () -> upload(halfWay);
    List<String> outcomes = new ArrayList<>();
    for (Future<String> outcome : senders.invokeAll(List.of(upload, upload))) outcomes.add(outcome.get());
    senders.shutdown();
    Collections.sort(outcomes);
    assertTrue(outcomes.toString(), outcomes.get(0).contains("together take more than the broker has room for"));
    assertEquals("sent", outcomes.get(1));
    assertEquals(1, admin.queueQuery(new SimpleString("q")).getMessageCount());
  }

  @Test
  public void aMessageThatFindsNoRoomIsNotAcknowledged() throws Exception {
    locator.setBlockOnDurableSend(false);
    locator.setConfirmationWindowSize(1 << 20);
    ClientSession session = locator.createSessionFactory().createSession();
    CompletableFuture<String> outcome = new CompletableFuture<>();
    session.setSendAcknowledgementHandler(message -> outcome.complete("acknowledged"));
    session.addFailureListener((SessionFailureListener) Proxy.newProxyInstance(
        getClass().getClassLoader(),
        new Class<?>[] {SessionFailureListener.class},
        (proxy, method, arguments) -> {
          if (method.getDeclaringClass() == Object.class) return method.invoke(outcome, arguments);
          return outcome.complete("disconnected");
        }));
    ClientMessage message = session.createMessage(true);
    message.setBodyInputStream(new ByteArrayInputStream(new byte[20 << 20]));
    session.createProducer("q").send(message);
    assertEquals("disconnected", outcome.get(1, TimeUnit.MINUTES));
  }

  private String upload(CountDownLatch halfWay) throws Exception {
    try {
      ClientSession session = locator.createSessionFactory().createSession();
      ClientMessage message = session.createMessage(true);
      message.setBodyInputStream(bodyThatMeetsAt(halfWay));
      session.createProducer("q").send(message);
      return "sent";
    } catch (HornetQException refusal) {
      return "refused: " + refusal.getMessage();
    }
  }

  private static InputStream bodyThatMeetsAt(CountDownLatch halfWay) {
    return new InputStream() {
      private int readBytes;

      @Override
      public int read() {
        if (readBytes == BODY_BYTES) return -1;
        if (++readBytes != BODY_BYTES / 2) return 0;
        halfWay.countDown();
        try {
          halfWay.await();
        } catch (InterruptedException interrupted) {
          throw new IllegalStateException(interrupted);
        }
        return 0;
      }
    };
  }
}

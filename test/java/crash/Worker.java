import java.util.concurrent.atomic.AtomicInteger;
import org.hornetq.api.core.client.ClientSessionFactory;
import org.hornetq.api.core.client.ServerLocator;
import rig.Clients;
import rig.Server;

/** A thread that repeats one step, and connects anew whenever that fails, as an application would. */
abstract class Worker extends Thread {
  interface Step {
    /** False when there was nothing to do. */
    boolean run() throws Exception;
  }

  final AtomicInteger steps = new AtomicInteger();
  volatile boolean paused, finished;
  volatile AssertionError fault;
  volatile Exception lastFailure;

  void configure(ServerLocator locator) {}

  abstract Step open(ClientSessionFactory factory) throws Exception;

  @Override
  public void run() {
    while (!finished && fault == null) {
      ServerLocator locator = Clients.locator(Server.port());
      locator.setCallTimeout(10_000);
      configure(locator);
      try {
        Step step = open(locator.createSessionFactory());
        while (!finished) {
          if (paused) rest(5);
          else if (step.run()) steps.incrementAndGet();
          // Bounds the volume of a long run.
          rest(1);
        }
      } catch (AssertionError e) {
        fault = e;
      } catch (Exception e) {
        lastFailure = e;
        rest(50);
      } finally {
        locator.close();
      }
    }
  }

  private static void rest(long millis) {
    java.util.concurrent.locks.LockSupport.parkNanos(millis * 1_000_000);
  }
}

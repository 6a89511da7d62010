import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.Semaphore;
import javax.jms.Connection;
import javax.jms.Session;
import org.hornetq.jms.client.HornetQConnectionFactory;

/**
 * A topic with two subscribers. One has unlimited credit and stops reading its socket, so that only TCP holds the broker
 * back. The other must get everything meanwhile, and the first must get everything once it reads again.
 */
final class StalledSubscriber {
  static void run() throws Exception {
    int count = Harness.number("messages", 0);
    Semaphore reading = new Semaphore(1, true);
    HornetQConnectionFactory stalling = Jms.factory(relay(reading));
    stalling.setConsumerWindowSize(-1);
    stalling.setClientFailureCheckPeriod(3_600_000);
    stalling.setConnectionTTL(7_200_000);
    Ledger stalled = subscribe(Jms.connect(stalling));
    Ledger healthy = subscribe(Jms.connect());

    reading.acquire();
    Harness.begin("stalled");
    Backlog.fill(Jms.TOPIC, count, Backlog.BATCH);
    Harness.await(healthy::count, count);
    Harness.end(count, null);

    Harness.begin("catching up");
    reading.release();
    Harness.await(stalled::count, count);
    Harness.end(count, null);
    Harness.linger();
  }

  private static Ledger subscribe(Connection connection) throws Exception {
    Ledger ledger = new Ledger(1);
    Ledger.Reader reader = ledger.new Reader();
    Session session = Jms.session(connection, false);
    session.createConsumer(Jms.TOPIC).setMessageListener(message -> Harness.orFail(() -> reader.accept(message)));
    return ledger;
  }

  /** Relays one connection to the broker, and reads the broker's side only while `reading` is free. */
  private static int relay(Semaphore reading) throws Exception {
    InetAddress loopback = InetAddress.getByName("127.0.0.1");
    ServerSocket listener = new ServerSocket(0, 1, loopback);
    Harness.background(
        () -> {
          Socket client = listener.accept();
          Socket broker = new Socket(loopback, Jms.PORT);
          Harness.background(() -> client.getInputStream().transferTo(broker.getOutputStream()));
          byte[] buffer = new byte[1 << 16];
          for (int length; (length = broker.getInputStream().read(buffer)) > 0; ) {
            reading.acquire();
            reading.release();
            client.getOutputStream().write(buffer, 0, length);
          }
        });
    return listener.getLocalPort();
  }
}

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import rig.Server;

/** A loopback relay to the server, which a test can cut or silence. */
final class Wire implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final List<Socket> clients = new CopyOnWriteArrayList<>(), forgotten = new CopyOnWriteArrayList<>();
  /** Bytes in that direction vanish, and so does the end of the stream. */
  volatile boolean losesRequests, losesReplies;
  /** How often bytes have come from a client. */
  final AtomicInteger requests = new AtomicInteger();
  /** Null unless requests are held up. */
  private Map<Socket, ByteArrayOutputStream> held;

  Wire() throws IOException {
    inBackground(() -> {
      while (true) connect(listener.accept());
    });
  }

  /** Waits out a cut, or a client that is quick to come back would lose bytes on its new connection too. */
  private synchronized void connect(Socket client) throws IOException {
    Socket server = new Socket(InetAddress.getLoopbackAddress(), Server.port());
    sockets.addAll(List.of(client, server));
    clients.add(client);
    inBackground(() -> relay(client, server, true));
    inBackground(() -> relay(server, client, false));
  }

  int port() {
    return listener.getLocalPort();
  }

  void silence() {
    losesRequests = losesReplies = true;
  }

  /** Closes the present connections. New ones work. */
  synchronized void cut() throws IOException {
    List<Socket> present = List.copyOf(sockets);
    sockets.removeAll(present);
    for (Socket socket : present) socket.close();
    losesRequests = losesReplies = false;
  }

  /** Closes the present connections, and holds up what comes on new ones, as a frozen server's kernel would. */
  synchronized void cutAndHold() throws IOException {
    cut();
    held = new HashMap<>();
  }

  /** How many open connections have something held up. */
  synchronized long heldCount() {
    return held.keySet().stream().filter(socket -> !socket.isClosed()).count();
  }

  synchronized void release() throws IOException {
    for (var entry : held.entrySet()) {
      // What was read just before the cut is held too, and is lost with its connection.
      if (!entry.getKey().isClosed()) entry.getValue().writeTo(entry.getKey().getOutputStream());
    }
    held = null;
  }

  private synchronized boolean holds(Socket to, byte[] buffer, int size) {
    if (held != null) held.computeIfAbsent(to, socket -> new ByteArrayOutputStream()).write(buffer, 0, size);
    return held != null;
  }

  /** Closes the present connections at the client's end alone, as a firewall that forgets them would. */
  synchronized void cutUnnoticed() throws IOException {
    for (Socket client : clients) {
      forgotten.add(client);
      client.close();
    }
  }

  /** Sends a frame of a negative size, for which the broker ends the present connections and their sessions. */
  synchronized void garble() throws IOException {
    for (Socket socket : sockets) {
      if (!clients.contains(socket)) socket.getOutputStream().write(new byte[] {-1, -1, -1, -1});
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cut();
  }

  private void relay(Socket from, Socket to, boolean requests) throws IOException {
    to.setTcpNoDelay(true);
    byte[] buffer = new byte[65536];
    try {
      for (int size; (size = from.getInputStream().read(buffer)) >= 0; ) {
        boolean passes = requests ? !losesRequests && !holds(to, buffer, size) : !losesReplies;
        if (passes) to.getOutputStream().write(buffer, 0, size);
        if (requests) this.requests.incrementAndGet();
      }
    } finally {
      if (!(requests ? losesRequests : losesReplies) && !forgotten.contains(from)) to.close();
    }
  }

  private interface Work {
    void run() throws IOException;
  }

  private static void inBackground(Work work) {
    Thread thread = new Thread(() -> {
      try {
        work.run();
      } catch (IOException e) {
        // A socket was closed.
      }
    });
    thread.setDaemon(true);
    thread.start();
  }
}

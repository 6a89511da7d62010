import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.Arrays;

/** As little of a STOMP 1.1 client as the load needs, so that it leaves the cores to the broker. One write a frame. */
final class Stomp {
  record Frame(String head, byte[] body) {
    String header(String name) {
      int start = head.indexOf("\n" + name + ":");
      return start < 0 ? null : head.substring(start + name.length() + 2, head.indexOf('\n', start + 1));
    }
  }

  private final InputStream input;
  private final OutputStream output;
  private final byte[] buffer = new byte[256 * 1024];
  private int start;
  private int end;

  Stomp() throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), Jms.PORT);
    socket.setTcpNoDelay(true);
    input = socket.getInputStream();
    output = new BufferedOutputStream(socket.getOutputStream());
    write("CONNECT\naccept-version:1.1\nhost:localhost\nlogin:bench\npasscode:bench\n");
    read("CONNECTED");
  }

  /** `head` is the command and the headers, each with its line end. */
  void write(String head, byte... body) throws IOException {
    output.write((head + (body.length > 0 ? "content-length:" + body.length + "\n\n" : "\n")).getBytes(ISO_8859_1));
    output.write(body);
    output.write(0);
    output.flush();
  }

  Frame read(String command) throws IOException {
    while (peek(0) == '\n') start++;
    int headBytes = 2;
    while (peek(headBytes - 1) != '\n' || peek(headBytes - 2) != '\n') headBytes++;
    String head = new String(buffer, start, headBytes, ISO_8859_1);
    if (!head.startsWith(command + "\n")) throw new IllegalStateException("Expected " + command + ", got " + head);
    String length = new Frame(head, null).header("content-length");
    int frameBytes = headBytes + (length == null ? 0 : Integer.parseInt(length));
    if (peek(frameBytes) != 0) throw new IllegalStateException("Damaged: no end to " + head);
    Frame frame = new Frame(head, Arrays.copyOfRange(buffer, start + headBytes, start + frameBytes));
    start += frameBytes + 1;
    return frame;
  }

  private byte peek(int offset) throws IOException {
    while (start + offset >= end) {
      System.arraycopy(buffer, start, buffer, 0, end -= start);
      start = 0;
      int count = input.read(buffer, end, buffer.length - end);
      if (count <= 0) throw new EOFException("The broker closed a STOMP connection");
      end += count;
    }
    return buffer[start + offset];
  }
}

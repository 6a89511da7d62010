import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.LogManager;
import org.hornetq.api.core.HornetQException;
import org.hornetq.core.filter.impl.FilterImpl;
import org.hornetq.core.server.ServerMessage;
import org.hornetq.core.server.impl.ServerMessageImpl;

/** Prints, for each filter in a file, which of all pairs of values for `a` and `b` HornetQ's own evaluator matches. */
public class Oracle {
  static final Object[] VALUES = {null, 0, 5, -7L, Long.MAX_VALUE, 5.0, 2.5f, "x", "x_%y", "", true, false, new byte[1]};

  public static void main(String[] args) throws Exception {
    LogManager.getLogManager().reset();
    List<ServerMessage> messages = new ArrayList<>();
    for (Object a : VALUES) {
      for (Object b : VALUES) {
        ServerMessage message = new ServerMessageImpl(1, 64);
        if (a != null) message.putObjectProperty("a", a);
        if (b != null) message.putObjectProperty("b", b);
        messages.add(message);
      }
    }
    for (String text : Files.readAllLines(Paths.get(args[0]))) {
      StringBuilder line = new StringBuilder();
      try {
        // Compiled each time: after one type error, HornetQ's BETWEEN keeps a wrong bound for good.
        for (ServerMessage message : messages) line.append(FilterImpl.createFilter(text).match(message) ? '1' : '0');
      } catch (HornetQException refused) {
        line.append("refused");
      }
      System.out.println(line);
    }
  }
}

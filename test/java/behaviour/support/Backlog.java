import static org.junit.Assert.assertEquals;

import java.util.stream.IntStream;
import javax.jms.*;

/** Numbered messages of 1 KB. Addresses under "paged" keep about 20 of them in memory and 10 to a page. */
public abstract class Backlog extends XaSupport {
  private static final String PADDING = "x".repeat(400);

  protected static void fill(Session session, Destination to, int from, int until, Edit<Message> edit)
      throws Exception {
    for (int n = from; n < until; n++) {
      int number = n;
      send(session, to, String.valueOf(n), message -> {
        message.setIntProperty("n", number);
        message.setStringProperty("padding", PADDING);
        edit.apply(message);
      });
    }
  }

  protected static void fill(Session session, Destination to, int from, int until) throws Exception {
    fill(session, to, from, until, message -> {});
  }

  protected void fill(Destination to, int from, int until) throws Exception {
    fill(session(AUTO), to, from, until);
  }

  protected static void take(MessageConsumer consumer, int from, int until) throws Exception {
    for (String text : numbers(from, until)) assertEquals(text, text(next(consumer)));
  }

  protected static String[] every(int step, int from, int until) {
    return IntStream.iterate(from, n -> n < until, n -> n + step).mapToObj(String::valueOf).toArray(String[]::new);
  }

  /** Keeps a paging test honest. */
  protected void assertPaging(Destination destination) throws Exception {
    assertEquals(true, Management.attribute(core(), "core.address." + address(destination), "paging"));
  }
}

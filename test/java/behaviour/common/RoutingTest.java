import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.List;
import javax.jms.*;
import org.hornetq.api.core.client.*;
import org.junit.Test;
import rig.Differs;

public class RoutingTest extends BrokerTest {
  private static Edit<ClientMessage> id(String id) {
    return message -> message.putStringProperty("_HQ_DUPL_ID", id);
  }

  private static Edit<ClientMessage> red() {
    return message -> message.putStringProperty("colour", "red");
  }

  @Test
  public void wildcardsMatchWords() throws Exception {
    String root = unique("wild");
    String one = bind(root + ".*", unique("q"), null), any = bind(root + ".#", unique("q"), null);
    String middle = bind(root + ".*.c", unique("q"), null), exact = bind(root + ".b", unique("q"), null);
    ClientSession session = core();
    for (String rest : List.of("", ".b", ".b.c", ".b.d", "x")) send(session, root + rest, "to" + rest);
    assertHolds(one, "to.b");
    assertHolds(any, "to", "to.b", "to.b.c", "to.b.d");
    assertHolds(middle, "to.b.c");
    assertHolds(exact, "to.b");
  }

  @Test
  public void wildcardQueuesComeAndGo() throws Exception {
    String root = unique("wild"), exact = coreQueue(root);
    ClientSession session = core();
    send(session, exact, "before");
    String any = bind(root + ".#", unique("q"), null);
    send(session, exact, "during");
    assertHolds(any, "during");
    session.deleteQueue(any);
    send(session, exact, "after");
    assertHolds(exact, "before", "during", "after");
  }

  @Test
  public void configuredQueuesFilterTheirAddress() throws Exception {
    ClientSession session = core();
    send(session, "paints", "red", red());
    send(session, "paints", "plain");
    assertHolds("paints.red", "red");
    assertHolds("paints.all", "red", "plain");
  }

  @Test
  public void aConfiguredJmsQueueAppliesItsSelector() throws Exception {
    Session session = session(AUTO);
    Queue queue = session.createQueue("urgent");
    send(session, queue, "usual");
    send(session, queue, "urgent", message -> message.setJMSPriority(9));
    assertHolds(queue, "urgent");
  }

  @Test
  public void aDivertCopies() throws Exception {
    String source = bind("copied", unique("q"), null), copies = bind("copies", unique("q"), null);
    ClientSession session = core();
    long expiration = System.currentTimeMillis() + 600_000;
    send(session, "copied", "m", message -> message.setExpiration(expiration));
    ClientMessage original = next(session.createConsumer(source)), copy = next(session.createConsumer(copies));
    assertEquals(List.of("m", "copies", "copied", expiration), List.of(text(copy), copy.getAddress().toString(),
        copy.getStringProperty("_HQ_ORIG_ADDRESS"), copy.getExpiration()));
    assertEquals(original.getMessageID(), (long) copy.getLongProperty("_HQ_ORIG_MESSAGE_ID"));
    assertNotEquals(original.getMessageID(), copy.getMessageID());
    assertFalse(original.containsProperty("_HQ_ORIG_ADDRESS"));
  }

  @Test
  public void anExclusiveDivertTakesItsMatchesWithinTheTransaction() throws Exception {
    String source = bind("sorted", unique("q"), null), reds = bind("reds", unique("q"), null);
    ClientSession session = started(sessions(locator -> {}).createTransactedSession());
    send(session, "sorted", "rolled back", red());
    session.rollback();
    send(session, "sorted", "red", red());
    send(session, "sorted", "plain");
    assertHolds(reds);
    session.commit();
    assertHolds(source, "plain");
    assertHolds(reds, "red");
  }

  @Test
  public void divertsChainAndCarryLargeMessages() throws Exception {
    String end = bind("chain.3", unique("q"), null);
    ClientSession session = core();
    send(session, "chain.1", "small", "x".repeat(200_000));
    ClientConsumer consumer = session.createConsumer(end);
    ClientMessage small = next(consumer);
    assertEquals("small", text(small));
    assertEquals("chain.1", small.getStringProperty("_HQ_ORIG_ADDRESS"));
    assertEquals("x".repeat(200_000), text(next(consumer)));
  }

  @Test
  public void anUnroutedMessageIsDroppedOrGoesToTheDeadLetterAddress() throws Exception {
    String dropped = unique("jms.queue.dead"), saved = unique("noroute"), filtered = unique("noroute");
    String letters = bind("dead", unique("q"), "mine = '" + saved + "'");
    bind(filtered, filtered, "1 = 2");
    ClientSession session = core();
    for (String to : List.of(dropped, saved, filtered)) send(session, to, to, m -> m.putStringProperty("mine", saved));
    ClientConsumer consumer = session.createConsumer(letters);
    ClientMessage letter = next(consumer);
    assertEquals(saved, text(letter));
    assertEquals(saved, letter.getStringProperty("_HQ_ORIG_ADDRESS"));
    assertReceives(consumer, filtered);
  }

  @Test
  public void aDivertedMessageWithNoRouteGoesToItsTargetsDeadLetterAddress() throws Exception {
    String mine = unique("astray"), letters = bind("dead", unique("q"), "mine = '" + mine + "'");
    send(core(), "astray", "m", message -> message.putStringProperty("mine", mine));
    assertHolds(letters, "m");
  }

  @Test
  @Differs("checks a diverted copy's duplicate ID at its target too, and drops the second")
  public void aDuplicateIdCountsOnlyWhereItWasSent() throws Exception {
    String target = bind("renamed.new", unique("q"), null), id = unique("id");
    ClientSession session = core();
    send(session, "renamed.old", "diverted", id(id));
    send(session, "renamed.new", "direct", id(id));
    assertHolds(target, "diverted", "direct");
  }

  @Test
  public void duplicatesAreDroppedPerAddress() throws Exception {
    String first = coreQueue("plain"), second = coreQueue("plain");
    ClientSession session = core();
    send(session, first, "a", id("1"));
    assertHolds(first, "a");
    send(session, first, "repeat", id("1"));
    send(session, first, "x".repeat(200_000), id("1"));
    send(session, first, "bytes", message -> message.putBytesProperty("_HQ_DUPL_ID", new byte[] {-1}));
    send(session, first, "other bytes", message -> message.putBytesProperty("_HQ_DUPL_ID", new byte[] {-2}));
    send(session, first, "repeat", message -> message.putBytesProperty("_HQ_DUPL_ID", new byte[] {-1}));
    send(session, second, "b", id("1"));
    assertHolds(first, "bytes", "other bytes");
    assertHolds(second, "b");
  }

  @Test
  public void theIdCacheForgetsTheOldest() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = core();
    for (String n : numbers(0, 11)) send(session, queue, n, id(n));
    assertHolds(queue, numbers(0, 11));
    for (String n : List.of("1", "10", "0")) send(session, queue, n, id(n));
    assertHolds(queue, "0");
  }

  @Test
  public void aDuplicateFailsTheWholeTransaction() throws Exception {
    String queue = coreQueue("plain");
    ClientSession session = started(sessions(locator -> {}).createTransactedSession());
    send(session, queue, "rolled back", id("1"));
    session.rollback();
    send(session, queue, "first", id("1"));
    session.commit();
    send(session, queue, "innocent", id("2"));
    send(session, queue, "repeat", id("1"));
    assertCode(113, session::commit);
    send(session, queue, "retried", id("2"));
    session.commit();
    assertHolds(queue, "first", "retried");
  }

  @Test
  @Differs("remembers an ID only at commit, so two open transactions can both deliver it")
  public void twoOpenTransactionsCannotBothDeliverAnId() throws Exception {
    String queue = coreQueue("plain");
    List<ClientSession> both = new ArrayList<>();
    for (int n = 0; n < 2; n++) both.add(started(sessions(locator -> {}).createTransactedSession()));
    for (ClientSession session : both) send(session, queue, "m", id("1"));
    both.get(0).commit();
    assertCode(113, both.get(1)::commit);
    assertHolds(queue, "m");
  }
}

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import javax.jms.*;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.ClientConsumer;
import org.hornetq.api.core.client.ClientMessage;
import org.hornetq.api.core.client.ClientSession;
import org.hornetq.api.jms.HornetQJMSClient;
import org.hornetq.jms.client.HornetQConnectionFactory;
import org.hornetq.jms.client.HornetQSession;
import rig.Clients;

/**
 * Plays one script for each line of input (port, window, tries and steps, split by ";") and prints what the client
 * saw at each step. Any step may follow any other, so that every part of a script is a script.
 */
public class Interpreter {
  private static final List<String> QUEUES = List.of("plain", "retry", "left", "right", "dead");
  private static final Map<String, Integer> MODES = Map.of("transacted", 0, "auto", 1, "client", 2, "individual", 101);

  private static final class Party {
    Session session;
    MessageProducer producer;
    Message latest;
    final Map<String, MessageConsumer> consumers = new TreeMap<>();

    void closeConsumers() throws JMSException {
      latest = null;
      for (MessageConsumer consumer : consumers.values()) consumer.close();
      consumers.clear();
    }
  }

  private final Connection connection;
  private final ClientSession admin;
  private final boolean prefetches;
  /** How often to ask before believing that there is no message. */
  private final int tries;
  private final Map<String, Party> parties = new HashMap<>();
  private int sent;

  public static void main(String[] args) throws Exception {
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      List<String> parts = List.of(line.split(";"));
      HornetQConnectionFactory factory = Clients.factory(Integer.parseInt(parts.get(0)));
      factory.setConsumerWindowSize(Integer.parseInt(parts.get(1)));
      factory.setBlockOnNonDurableSend(true);
      factory.setBlockOnAcknowledge(true);
      factory.setMinLargeMessageSize(2000);
      Interpreter interpreter = new Interpreter(factory, Integer.parseInt(parts.get(2)));
      System.out.println(String.join(";", interpreter.play(parts.subList(3, parts.size()))));
      factory.close();
    }
    System.exit(0);
  }

  private Interpreter(HornetQConnectionFactory factory, int tries) throws Exception {
    this.tries = tries;
    prefetches = factory.getConsumerWindowSize() != 0;
    connection = factory.createConnection();
    admin = ((HornetQSession) connection.createSession(false, Session.AUTO_ACKNOWLEDGE)).getCoreSession();
    connection.start();
  }

  private List<String> play(List<String> steps) throws Exception {
    List<String> seen = new ArrayList<>();
    for (String step : steps) {
      String[] words = step.split(" ");
      String result;
      try {
        result = perform(words);
      } catch (JMSException e) {
        result = e.getClass().getSimpleName();
      }
      seen.add(result + " " + counts(touchedBy(words)));
    }
    for (Party party : parties.values()) party.session.close();
    counts(QUEUES);
    Session last = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    for (String queue : QUEUES) {
      MessageConsumer consumer = last.createConsumer(jms(queue));
      List<String> rest = new ArrayList<>();
      for (Message message; (message = poll(queue, consumer::receiveNoWait)) != null; ) rest.add(describe(message));
      seen.add(queue + " ends with " + rest);
      consumer.close();
    }
    connection.close();
    return seen;
  }

  private static List<String> touchedBy(String[] words) {
    if (words.length == 2) return QUEUES;
    return words[2].equals("both") ? List.of("left", "right") : List.of(words[2]);
  }

  /** Also settles the broker: the replies follow every delivery that was due, since all share one socket. */
  private List<Long> counts(List<String> queues) throws Exception {
    List<Long> counts = new ArrayList<>();
    // HornetQ moves a dead letter after it has replied, and nothing tells when: on a retry it is asked more often.
    for (int asked = 0; asked <= Math.max(tries - 2, 0) * 10; asked++) {
      counts.clear();
      for (String queue : queues) counts.add(admin.queueQuery(new SimpleString(core(queue))).getMessageCount());
    }
    return counts;
  }

  private String perform(String[] words) throws Exception {
    Party party = party(words[0]);
    Session session = party.session;
    switch (words[1]) {
      case "send" -> {
        // A large body is read from disk, so nothing tells when what follows it has been prefetched.
        String padding = words[6].equals("large") && !prefetches ? " ".repeat(3000) : "";
        TextMessage message = session.createTextMessage("m" + ++sent + padding);
        message.setIntProperty("n", sent);
        message.setStringProperty("colour", words[5]);
        int mode = words[4].equals("persistent") ? DeliveryMode.PERSISTENT : DeliveryMode.NON_PERSISTENT;
        // With window 0 HornetQ can pass over a higher priority: see DeliveryTest.
        int priority = prefetches ? Integer.parseInt(words[3]) : Message.DEFAULT_PRIORITY;
        party.producer.send(jms(words[2]), message, mode, priority, 0);
      }
      case "receive" -> {
        return receive(party, words[2], words[3]);
      }
      case "browse" -> {
        return browse(words[2]);
      }
      case "acknowledge" -> {
        if (party.latest != null) party.latest.acknowledge();
        party.latest = null;
      }
      case "commit" -> session.commit();
      case "rollback", "recover" -> {
        party.latest = null;
        // In a rollback the client can grant credit that it does not owe, and so prefetch in spite of window 0.
        if (!prefetches) party.closeConsumers();
        if (words[1].equals("rollback")) session.rollback();
        else session.recover();
      }
      case "close-consumers" -> party.closeConsumers();
      case "close" -> parties.remove(words[0]).session.close();
      default -> throw new IllegalArgumentException(words[1]);
    }
    return "done";
  }

  private Party party(String name) throws JMSException {
    if (!parties.containsKey(name)) {
      Party party = new Party();
      int mode = MODES.get(name.replaceAll("\\d", ""));
      party.session = connection.createSession(mode == 0, mode);
      party.producer = party.session.createProducer(null);
      parties.put(name, party);
    }
    return parties.get(name);
  }

  private String receive(Party party, String queue, String colour) throws Exception {
    if (!party.consumers.containsKey(queue)) {
      // Which of two prefetching consumers gets a message is the broker's choice.
      if (prefetches && parties.values().stream().anyMatch(other -> other.consumers.containsKey(queue))) return "taken";
      String selector = colour.equals("any") ? null : "colour = '" + colour + "'";
      party.consumers.put(queue, party.session.createConsumer(jms(queue), selector));
      counts(List.of(queue));
    }
    Message message = poll(queue, party.consumers.get(queue)::receiveNoWait);
    if (message == null) return "nothing";
    party.latest = message;
    return describe(message);
  }

  private <T> T poll(String queue, Callable<T> receive) throws Exception {
    T message = receive.call();
    for (int tried = 1; message == null && tried < tries; tried++) {
      counts(List.of(queue));
      message = receive.call();
    }
    return message;
  }

  private String browse(String queue) throws Exception {
    ClientConsumer browser = admin.createConsumer(core(queue), null, -1, -1, true);
    List<Integer> numbers = new ArrayList<>();
    for (ClientMessage each; (each = poll(queue, browser::receiveImmediate)) != null; ) {
      numbers.add(each.getIntProperty("n"));
    }
    browser.close();
    return numbers.toString();
  }

  private static String describe(Message message) throws JMSException {
    String text = ((TextMessage) message).getText();
    return String.format("%s(length %d, delivery %d, priority %d, mode %d, to %s, from %s)", text.trim(), text.length(),
        message.getIntProperty("JMSXDeliveryCount"), message.getJMSPriority(), message.getJMSDeliveryMode(),
        ((Queue) message.getJMSDestination()).getQueueName(), message.getStringProperty("_HQ_ORIG_ADDRESS"));
  }

  private static String core(String name) {
    return "jms.queue." + name;
  }

  private static Queue jms(String name) {
    return HornetQJMSClient.createQueue(name);
  }
}

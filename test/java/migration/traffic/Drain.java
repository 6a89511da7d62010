import java.util.*;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import rig.Clients;

/** Prints, a line for each message, all that a server delivers before and after its prepared branches are decided. */
public class Drain {
  static final String[] QUEUES = {
    "types", "ranked", "returned", "later", "latest", "large", "packed", "churn", "xa", "paged.queue", "paged.xa",
    "topic.all", "topic.odd", "paged.topic.all", "paged.topic.odd", "jms.queue.made"
  };
  /** HornetQ finds a paged message a moment after it was asked for one. */
  static final long QUIET_MS = 700;

  /** Each argument is the port of a server. */
  public static void main(String[] args) throws Exception {
    List<Thread> threads = new ArrayList<>();
    for (String port : args) {
      Thread thread = new Thread(() -> {
        try {
          drainServer(port);
        } catch (Exception e) {
          e.printStackTrace();
          System.exit(1);
        }
      });
      thread.start();
      threads.add(thread);
    }
    for (Thread thread : threads) thread.join();
    System.exit(0);
  }

  static void drainServer(String port) throws Exception {
    ClientSessionFactory factory = Clients.locator(Integer.parseInt(port)).createSessionFactory();
    ClientSession session = factory.createSession(true, true, 0);
    ClientMessage repeat = session.createMessage(true);
    repeat.putStringProperty("_HQ_DUPL_ID", "order-0");
    repeat.setTimestamp(0);
    session.createProducer("ranked").send(repeat);
    Map<String, ClientConsumer> consumers = new LinkedHashMap<>();
    for (String queue : QUEUES) consumers.put(queue, session.createConsumer(queue));
    session.start();
    drain(port + " before ", consumers);

    ClientSession xa = factory.createXASession();
    Xid[] xids = xa.recover(XAResource.TMSTARTRSCAN);
    Arrays.sort(xids, Comparator.comparing(xid -> new String(xid.getBranchQualifier())));
    for (Xid xid : xids) {
      String name = new String(xid.getBranchQualifier());
      System.out.println(port + " prepared branch " + name + " " + xid.getFormatId());
      if (name.equals("commit")) xa.commit(xid, false);
      else xa.rollback(xid);
      drain(port + " " + name.replace(' ', '-') + " ", consumers);
    }
    System.out.println(port + " waiting later " + session.queueQuery(new SimpleString("later")).getMessageCount());
    session.close();
  }

  static void drain(String prefix, Map<String, ClientConsumer> consumers) throws Exception {
    for (long lastAt = System.currentTimeMillis(); System.currentTimeMillis() - lastAt < QUIET_MS; Thread.sleep(50)) {
      for (Map.Entry<String, ClientConsumer> entry : consumers.entrySet()) {
        for (ClientMessage message; (message = entry.getValue().receiveImmediate()) != null; ) {
          System.out.println(prefix + entry.getKey() + " " + describe(message));
          message.acknowledge();
          lastAt = System.currentTimeMillis();
        }
      }
    }
  }

  static String describe(ClientMessage message) {
    byte[] body = new byte[Math.min(message.getBodySize(), message.getBodyBuffer().readableBytes())];
    message.getBodyBuffer().readBytes(body);
    Map<String, String> properties = new TreeMap<>();
    for (SimpleString name : message.getPropertyNames()) {
      Object value = message.getObjectProperty(name);
      String text = value instanceof byte[] ? Arrays.toString((byte[]) value) : String.valueOf(value);
      properties.put(name.toString(), (value == null ? "" : value.getClass().getSimpleName()) + ":" + text);
    }
    return String.format(
        "id=%s deliveries=%d to=%s type=%d durable=%b priority=%d sent=%d expires=%d body=%d/%d %s",
        message.getUserID(), message.getDeliveryCount(), message.getAddress(), message.getType(), message.isDurable(),
        message.getPriority(), message.getTimestamp(), message.getExpiration(), body.length, Arrays.hashCode(body),
        properties);
  }
}

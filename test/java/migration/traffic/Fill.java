import java.util.Random;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.hornetq.api.core.SimpleString;
import org.hornetq.api.core.client.*;
import org.hornetq.api.core.management.ManagementHelper;
import org.hornetq.core.transaction.impl.XidImpl;
import org.hornetq.utils.UUIDGenerator;
import rig.Clients;

/** Leaves a server with some of everything that a data directory can hold. Addresses under `paged.` must page. */
public class Fill {
  static ClientSessionFactory factory;
  static int serial;

  public static void main(String[] args) throws Exception {
    ServerLocator locator = Clients.locator(Integer.parseInt(args[0]));
    locator.setBlockOnAcknowledge(true);
    locator.setAckBatchSize(0);
    locator.setConsumerWindowSize(0);
    factory = locator.createSessionFactory();
    ClientSession plain = factory.createSession(true, true, 0);
    ClientSession transacted = factory.createSession(false, false, 0);
    plain.start();
    transacted.start();
    for (String name : new String[] {"types", "ranked", "returned", "later", "latest", "large", "packed", "churn", "xa", "paged.queue", "paged.xa", "paged.fleeting"}) {
      plain.createQueue(name, name, true);
    }
    for (String address : new String[] {"topic", "paged.topic"}) {
      plain.createQueue(address, address + ".all", true);
      plain.createQueue(address, address + ".odd", "odd = true", true);
    }

    ClientProducer typed = plain.createProducer("types");
    for (byte type : new byte[] {0, 2, 3, 4, 5, 6}) typed.send(withEveryProperty(message(plain, type, 20 * type)));
    ClientProducer ranked = plain.createProducer("ranked");
    for (int i = 0; i < 20; i++) {
      ClientMessage message = message(plain, (byte) 4, 10);
      message.setPriority((byte) (i * 7 % 10));
      message.putStringProperty("_HQ_DUPL_ID", "order-" + i);
      ranked.send(message);
    }
    consume(plain, "ranked", 3);

    send(plain, "returned", 4, 10);
    for (int round = 2; round > 0; round--) {
      consume(transacted, "returned", round);
      transacted.rollback(true);
    }
    for (long at : new long[] {1000, System.currentTimeMillis() + 86_400_000}) {
      ClientMessage message = message(plain, (byte) 4, 10);
      message.putLongProperty("_HQ_SCHED_DELIVERY", at);
      plain.createProducer("later").send(message);
    }

    send(plain, "large", 2, 250_000);
    consume(plain, "large", 1);
    ServerLocator compressing = Clients.locator(Integer.parseInt(args[0]));
    compressing.setCompressLargeMessage(true);
    send(compressing.createSessionFactory().createSession(true, true, 0), "packed", 1, 300_000);
    send(plain, "topic", 9, 30);
    send(plain, "topic", 2, 150_000);
    consume(plain, "topic.all", 4);

    // Enough for the journal to be compacted and its files reused.
    for (int round = 0; round < 6; round++) {
      send(transacted, "churn", 10, 20_000);
      transacted.commit();
      consume(transacted, "churn", round == 5 ? 9 : 10);
      transacted.commit();
    }

    send(plain, "paged.queue", 80, 500);
    for (boolean commit : new boolean[] {true, false, true}) {
      send(transacted, "paged.queue", 30, 500);
      if (commit) transacted.commit();
      else transacted.rollback();
    }
    send(plain, "paged.queue", 1, 150_000);
    send(plain, "paged.queue", 10, 500);
    consume(plain, "paged.queue", 67);
    send(plain, "paged.topic", 100, 500);
    consume(plain, "paged.topic.all", 71);
    consume(plain, "paged.topic.odd", 16);

    // HornetQ pages this one's headers, and deletes its body as it restarts.
    send(plain, "paged.fleeting", 30, 500);
    ClientMessage fleeting = plain.createMessage(false);
    fleeting.getBodyBuffer().writeBytes(new byte[150_000]);
    plain.createProducer("paged.fleeting").send(fleeting);

    send(plain, "xa", 6, 10);
    send(plain, "paged.xa", 60, 500);
    consume(plain, "paged.xa", 35);
    prepare("commit");
    prepare("roll back");

    ClientMessage request = plain.createMessage(false);
    ManagementHelper.putOperationInvocation(request, "jms.server", "createQueue", "made", "/queue/made", "n > 0");
    ClientRequestor requestor = new ClientRequestor(plain, "jms.queue.hornetq.management");
    if (!ManagementHelper.hasOperationSucceeded(requestor.request(request))) throw new AssertionError("createQueue");
    send(plain, "jms.queue.made", 2, 10);

    // These never commit. A last value that is being delivered stays in the journal beside the one that follows it.
    for (int priority : new int[] {1, 9}) {
      ClientMessage message = message(plain, (byte) 4, 10);
      message.setPriority((byte) priority);
      message.putStringProperty("_HQ_LVQ_NAME", "price");
      plain.createProducer("latest").send(message);
      if (priority == 1) consume(transacted, "latest", 1);
    }
    send(transacted, "types", 2, 10);
    send(transacted, "paged.queue", 5, 500);
    send(plain, "xa", 1, 10);
    System.exit(0);
  }

  static void prepare(String name) throws Exception {
    ClientSession session = factory.createXASession();
    Xid xid = new XidImpl(name.getBytes(), 7, "global".getBytes());
    session.start();
    session.start(xid, XAResource.TMNOFLAGS);
    consume(session, "xa", 2);
    consume(session, "paged.xa", 3);
    send(session, "xa", 2, 10);
    send(session, "large", 1, 120_000);
    send(session, "paged.xa", 4, 500);
    session.end(xid, XAResource.TMSUCCESS);
    session.prepare(xid);
  }

  static ClientMessage message(ClientSession session, byte type, int size) {
    ClientMessage message = session.createMessage(type, true);
    byte[] body = new byte[size];
    new Random(++serial).nextBytes(body);
    message.getBodyBuffer().writeBytes(body);
    message.setUserID(UUIDGenerator.getInstance().generateUUID());
    message.putIntProperty("n", serial);
    message.putBooleanProperty("odd", serial % 2 == 1);
    return message;
  }

  static ClientMessage withEveryProperty(ClientMessage message) {
    message.setExpiration(4_000_000_000_000L);
    message.putByteProperty("byte", (byte) -128);
    message.putShortProperty("short", (short) -300);
    message.putLongProperty("long", Long.MAX_VALUE);
    message.putFloatProperty("float", 0.1f);
    message.putDoubleProperty("double", -1.5e300);
    message.putBytesProperty("bytes", new byte[] {-5, -1, 0, 62});
    message.putStringProperty(new SimpleString("text"), new SimpleString("<a href=\"x\">&amp; \u00e9\u4e16 ]]>"));
    return message;
  }

  static void send(ClientSession session, String address, int count, int size) throws Exception {
    ClientProducer producer = session.createProducer(address);
    for (int i = 0; i < count; i++) producer.send(message(session, (byte) 4, size));
    producer.close();
  }

  static void consume(ClientSession session, String queue, int count) throws Exception {
    ClientConsumer consumer = session.createConsumer(queue);
    for (int i = 0; i < count; i++) {
      ClientMessage message = consumer.receive(30_000);
      message.getBodyBuffer().readBytes(new byte[message.getBodySize()]);
      message.acknowledge();
    }
    consumer.close();
  }
}

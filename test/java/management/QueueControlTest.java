import static org.junit.Assert.*;

import java.util.*;
import javax.jms.*;
import org.hornetq.api.core.management.DayCounterInfo;
import org.hornetq.api.core.management.MessageCounterInfo;
import org.hornetq.utils.json.JSONArray;
import org.hornetq.utils.json.JSONObject;
import org.junit.Test;
import rig.Differs;

public class QueueControlTest extends Managed {
  static final Object ALL = null;

  String jmsQueue() {
    return "jms.queue." + name;
  }

  String coreQueue() {
    return "core.queue." + jmsQueue();
  }

  JSONArray json(String resource, String operation, Object... arguments) throws Exception {
    return new JSONArray(this.<String>call(resource, operation, arguments));
  }

  long idOf(int n) throws Exception {
    return json(coreQueue(), "listMessagesAsJSON", "n = " + n).getJSONObject(0).getLong("messageID");
  }

  @Test
  public void attributes() throws Exception {
    fill(name, 3);
    expectAttributes(coreQueue(), "name", jmsQueue(), "Address", jmsQueue(), "messageCount", 3, "messagesAdded", 3);
    expectAttributes(coreQueue(), "durable", true, "temporary", false, "filter", null, "consumerCount", 0);
    expectAttributes(jmsQueue(), "name", name, "deadLetterAddress", "jms.queue.DLQ", "selector", null);
    assertTrue(this.<Number>read(coreQueue(), "ID").longValue() > 0);
    expect(3, jmsQueue(), "getMessageCount");
    call(coreQueue(), "resetMessagesAdded");
    call(coreQueue(), "setExpiryAddress", "elsewhere");
    expectAttributes(coreQueue(), "messagesAdded", 0, "expiryAddress", "elsewhere", "deadLetterAddress", "jms.queue.DLQ");
  }

  @Test
  public void listsMessages() throws Exception {
    List<String> ids = fill(name, 3);
    JSONObject inCore = json(coreQueue(), "listMessagesAsJSON", ALL).getJSONObject(0);
    expectKeys("messageID userID address type durable expiration timestamp priority n __HQ_CID", inCore);
    assertEquals(ids.get(0), inCore.get("userID"));
    assertEquals(3, inCore.get("type"));
    assertEquals(ids.get(0), json(coreQueue(), "getFirstMessageAsJSON").getJSONObject(0).get("userID"));

    JSONObject inJms = json(jmsQueue(), "listMessagesAsJSON", "n = 2 AND JMSPriority = 4").getJSONObject(0);
    expectKeys("JMSMessageID JMSDeliveryMode JMSPriority JMSTimestamp JMSExpiration messageID address n __HQ_CID", inJms);
    assertEquals("PERSISTENT", inJms.get("JMSDeliveryMode"));
    Map<?, ?> map = (Map<?, ?>) list(call(jmsQueue(), "listMessages", "n > 0")).get(1);
    assertEquals(ids.get(2), map.get("JMSMessageID"));
    assertEquals(2L, map.get("n"));
    expect(2, jmsQueue(), "countMessages", "n > 0");
    expect(3, coreQueue(), "countMessages", "");
    expectFailure("Invalid filter", coreQueue(), "countMessages", "n >");
  }

  @Test
  public void scheduledMessagesAreListedApart() throws Exception {
    fill(name, 1);
    Message later = jms.createMessage();
    later.setLongProperty("_HQ_SCHED_DELIVERY", System.currentTimeMillis() + 600_000);
    jms.createProducer(jms.createQueue(name)).send(later);
    expectAttributes(coreQueue(), "messageCount", 2, "scheduledCount", 1);
    assertEquals(1, json(coreQueue(), "listMessagesAsJSON", ALL).length());
    assertEquals(later.getJMSMessageID(), json(jmsQueue(), "listScheduledMessagesAsJSON").getJSONObject(0).get("userID"));
    expect(2, coreQueue(), "removeMessages", ALL);
  }

  @Test
  public void consumersAndWhatTheyHold() throws Exception {
    fill(name, 2);
    jms.createConsumer(jms.createQueue(name)).receive(30_000);
    await(2, () -> read(jmsQueue(), "deliveringCount"));
    expectKeys("consumerID connectionID sessionID browseOnly creationTime", json(jmsQueue(), "listConsumersAsJSON").getJSONObject(0));
    JSONObject held = json(coreQueue(), "listDeliveringMessagesAsJSON").getJSONObject(0);
    expectKeys("consumerName elements", held);
    assertEquals(2, held.getJSONArray("elements").length());
    expect(0, jmsQueue(), "removeMessages", ALL);
    expectFailure("consumers", "core.server", "destroyQueue", jmsQueue());
  }

  @Test
  public void removesExpiresAndDeadLetters() throws Exception {
    List<String> ids = fill(name, 9);
    expect(true, coreQueue(), "removeMessage", idOf(0));
    expect(false, coreQueue(), "removeMessage", 1L << 40);
    expect(true, jmsQueue(), "removeMessage", ids.get(1));
    expectFailure("No message found for JMSMessageID", jmsQueue(), "removeMessage", ids.get(1));
    expect(1, jmsQueue(), "removeMessages", "n = 2");
    expect(true, coreQueue(), "expireMessage", idOf(3));
    expect(1, jmsQueue(), "expireMessages", "n = 4");
    expect(true, jmsQueue(), "sendMessageToDeadLetterAddress", ids.get(5));
    expect(2, coreQueue(), "sendMessagesToDeadLetterAddress", "n > 6");
    String fromHere = "_HQ_ORIG_ADDRESS = '" + jmsQueue() + "'";
    await(2, () -> call("jms.queue.Expired", "countMessages", fromHere));
    await(3, () -> call("jms.queue.DLQ", "countMessages", fromHere));
    expect(1, jmsQueue(), "countMessages", "n >= 0");
  }

  @Test
  public void moves() throws Exception {
    List<String> ids = fill(name, 5);
    fill("moved", 0);
    expect(true, jmsQueue(), "moveMessage", ids.get(0), "moved");
    expect(true, coreQueue(), "moveMessage", idOf(1), "jms.queue.moved");
    expect(2, jmsQueue(), "moveMessages", "n < 4", "moved");
    expectFailure("No queue found for jms.queue.absent", jmsQueue(), "moveMessages", ALL, "absent");
    expectAttributes(jmsQueue(), "messageCount", 1);
    expectAttributes("jms.queue.moved", "messageCount", 4);
    TextMessage first = (TextMessage) jms.createConsumer(jms.createQueue("moved")).receive(30_000);
    assertEquals("body 0", first.getText());
    assertEquals(ids.get(0), first.getJMSMessageID());
  }

  @Test
  public void movesWithoutDuplicates() throws Exception {
    fill(name, 0);
    fill("unique", 0);
    for (String queue : Arrays.asList(name, "unique")) {
      Message message = jms.createMessage();
      message.setStringProperty("_HQ_DUPL_ID", "same");
      jms.createProducer(jms.createQueue(queue)).send(message);
    }
    expect(1, jmsQueue(), "moveMessages", ALL, "unique", true);
    expectAttributes(jmsQueue(), "messageCount", 0);
    expectAttributes("jms.queue.unique", "messageCount", 1);
  }

  @Test
  public void changesPriority() throws Exception {
    List<String> ids = fill(name, 3);
    expect(true, coreQueue(), "changeMessagePriority", idOf(2), 9);
    expectFailure("between 0 and 9", jmsQueue(), "changeMessagesPriority", ALL, 10);
    Message first = jms.createConsumer(jms.createQueue(name)).receive(30_000);
    assertEquals(ids.get(2), first.getJMSMessageID());
  }

  @Test
  public void raisesPriorityWhilePaging() throws Exception {
    fill("paged.raised", 100);
    expect(1, "jms.queue.paged.raised", "changeMessagesPriority", "n = 2", 9);
    assertEquals(2, jms.createConsumer(jms.createQueue("paged.raised")).receive(30_000).getIntProperty("n"));
  }

  @Test
  public void pauses() throws Exception {
    fill(name, 1);
    call(jmsQueue(), "pause");
    expectAttributes(coreQueue(), "paused", true);
    MessageConsumer consumer = jms.createConsumer(jms.createQueue(name));
    assertNull(consumer.receiveNoWait());
    call(coreQueue(), "resume");
    assertNotNull(consumer.receive(30_000));
  }

  @Test
  public void reachesPagedMessages() throws Exception {
    fill("paged.q", 100);
    expectAttributes("core.address.jms.queue.paged.q", "paging", true, "numberOfBytesPerPage", 10000, "numberOfMessages", 100);
    assertTrue(this.<Integer>read("core.address.jms.queue.paged.q", "numberOfPages") > 0);
    expect(50, "jms.queue.paged.q", "countMessages", "n >= 50");
    expect(10, "jms.queue.paged.q", "removeMessages", "n >= 90");
    await(90, () -> read("jms.queue.paged.q", "messageCount"));
  }

  @Test
  public void messageCounters() throws Exception {
    expectFailure("Sample Period", "core.server", "setMessageCounterSamplePeriod", 10);
    call("core.server", "setMessageCounterSamplePeriod", 1000);
    call("core.server", "enableMessageCounters");
    expectAttributes("core.server", "messageCounterEnabled", true, "messageCounterSamplePeriod", 1000);
    fill(name, 3);
    await(3L, () -> MessageCounterInfo.fromJSON(call(coreQueue(), "listMessageCounter")).getCount());
    MessageCounterInfo again = MessageCounterInfo.fromJSON(call(coreQueue(), "listMessageCounter"));
    assertEquals(Arrays.asList(jmsQueue(), 0L, 3, 0), Arrays.asList(again.getName(), again.getCountDelta(), again.getDepth(), again.getDepthDelta()));
    DayCounterInfo[] days = DayCounterInfo.fromJSON(call(coreQueue(), "listMessageCounterHistory"));
    assertEquals(3, Arrays.stream(days).flatMapToInt(day -> Arrays.stream(day.getCounters())).filter(n -> n > 0).sum());
    assertTrue(this.<String>call(jmsQueue(), "listMessageCounterAsHTML").contains("<td>" + name + "</td>"));
    call(coreQueue(), "resetMessageCounter");
    assertEquals(0, MessageCounterInfo.fromJSON(call(coreQueue(), "listMessageCounter")).getCount());
    call("core.server", "disableMessageCounters");
  }

  @Test
  @Differs("puts a queue's name into its HTML reports unescaped")
  public void reportsEscapeNames() throws Exception {
    call("core.server", "createQueue", "<b>", "<b>");
    assertFalse(this.<String>call("core.queue.<b>", "listMessageCounterAsHTML").contains("<b>"));
  }

  @Test
  @Differs("sends moved messages to the target's address, so every queue on that address gets them")
  public void movesToTheNamedQueueAlone() throws Exception {
    fill(name, 1);
    call("core.server", "createQueue", "shared", "shared.1");
    call("core.server", "createQueue", "shared", "shared.2");
    expect(1, coreQueue(), "moveMessages", ALL, "shared.1");
    expectAttributes("core.queue.shared.1", "messageCount", 1);
    expectAttributes("core.queue.shared.2", "messageCount", 0);
  }
}

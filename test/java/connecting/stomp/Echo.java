import javax.jms.*;
import rig.Clients;

/** Answers each request with a new message that says what JMS saw in it. It compresses what is large. */
public class Echo {
  public static void main(String[] args) throws Exception {
    var factory = Clients.factory(Integer.parseInt(args[0]));
    factory.setCompressLargeMessage(true);
    Session session = startedSession(factory);
    MessageConsumer requests = session.createConsumer(session.createQueue("requests"));
    MessageProducer replies = session.createProducer(null);
    for (;;) {
      Message request = requests.receive();
      Message reply = copyOfBody(session, request);
      reply.setJMSCorrelationID(request.getJMSCorrelationID());
      reply.setStringProperty("note", request.getStringProperty("note"));
      reply.setStringProperty("seen", request.getJMSType() + " " + request.getJMSPriority() + " " + request.getJMSDeliveryMode());
      reply.setIntProperty("doubled", request.getIntProperty("count") * 2);
      replies.send(request.getJMSReplyTo(), reply);
    }
  }

  private static Session startedSession(org.hornetq.jms.client.HornetQConnectionFactory factory) throws JMSException {
    Connection connection = factory.createConnection();
    connection.start();
    return connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
  }

  private static Message copyOfBody(Session session, Message request) throws JMSException {
    if (request instanceof TextMessage) return session.createTextMessage(((TextMessage) request).getText());
    byte[] body = new byte[(int) ((BytesMessage) request).getBodyLength()];
    ((BytesMessage) request).readBytes(body);
    BytesMessage copy = session.createBytesMessage();
    copy.writeBytes(body);
    return copy;
  }
}

import javax.jms.Connection;
import javax.jms.JMSException;
import javax.jms.Message;
import javax.jms.MessageConsumer;
import javax.jms.Queue;
import javax.jms.Session;
import javax.jms.TemporaryQueue;
import javax.jms.TextMessage;
import javax.jms.Topic;
import rig.Clients;

/** Uses two nodes as if they were one broker, and prints what it receives. */
public final class OneBroker {
  public static void main(String[] args) throws Exception {
    int first = Integer.parseInt(args[0]);
    int second = Integer.parseInt(args[1]);
    requestAndReply(first, second);
    durableSubscription(first, second);
  }

  private static void requestAndReply(int first, int second) throws JMSException {
    Connection asking = connect(first, null);
    Connection answering = connect(second, null);
    Session asker = session(asking);
    Session answerer = session(answering);
    Queue work = asker.createQueue("work");
    TemporaryQueue replies = asker.createTemporaryQueue();
    Message request = asker.createTextMessage("ping");
    request.setJMSReplyTo(replies);
    request.setStringProperty("kind", "question");
    asker.createProducer(work).send(request);

    Message received = print(answerer.createConsumer(work, "kind = 'question'"));
    answerer.createProducer(received.getJMSReplyTo()).send(answerer.createTextMessage("pong"));
    print(asker.createConsumer(replies));
    asking.close();
    answering.close();
  }

  private static void durableSubscription(int first, int second) throws JMSException {
    Connection before = connect(first, "app");
    Session session = session(before);
    Topic news = session.createTopic("news");
    session.createDurableSubscriber(news, "sub").close();
    session.createProducer(news).send(session.createTextMessage("while away"));
    before.close();

    Connection after = connect(second, "app");
    session = session(after);
    MessageConsumer subscriber = session.createDurableSubscriber(news, "sub");
    print(subscriber);
    subscriber.close();
    session.unsubscribe("sub");
    session.createProducer(news).send(session.createTextMessage("unwanted"));
    after.close();

    Connection anew = connect(first, "app");
    session = session(anew);
    subscriber = session.createDurableSubscriber(news, "sub");
    session.createProducer(news).send(session.createTextMessage("anew"));
    print(subscriber);
    subscriber.close();
    session.unsubscribe("sub");
    anew.close();
  }

  private static Connection connect(int port, String clientId) throws JMSException {
    Connection connection = Clients.factory(port).createConnection();
    if (clientId != null) connection.setClientID(clientId);
    connection.start();
    return connection;
  }

  private static Session session(Connection connection) throws JMSException {
    return connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
  }

  private static Message print(MessageConsumer consumer) throws JMSException {
    TextMessage message = (TextMessage) consumer.receive(60_000);
    System.out.println("got " + message.getText());
    return message;
  }
}

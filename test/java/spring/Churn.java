import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import javax.jms.ConnectionFactory;
import javax.jms.TextMessage;
import org.springframework.jms.core.JmsTemplate;
import org.springframework.jms.listener.DefaultMessageListenerContainer;
import org.springframework.jms.listener.SessionAwareMessageListener;
import rig.Clients;

/** Spring with no caching: a connection, a session and a producer or consumer for every message. */
public class Churn {
  public static void main(String[] args) throws Exception {
    ConnectionFactory factory = Clients.factory(Integer.parseInt(args[0]));
    int count = Integer.parseInt(args[1]);
    Set<String> distinct = ConcurrentHashMap.newKeySet();
    AtomicInteger received = new AtomicInteger(), errors = new AtomicInteger();
    CountDownLatch outstanding = new CountDownLatch(count);

    DefaultMessageListenerContainer container = new DefaultMessageListenerContainer();
    container.setConnectionFactory(factory);
    container.setDestinationName("work");
    container.setCacheLevel(DefaultMessageListenerContainer.CACHE_NONE);
    container.setSessionTransacted(true);
    container.setConcurrentConsumers(2);
    container.setReceiveTimeout(100);
    container.setExceptionListener(error -> errors.incrementAndGet());
    container.setMessageListener((SessionAwareMessageListener<TextMessage>) (message, session) -> {
      received.incrementAndGet();
      if (message.getJMSRedelivered()) errors.incrementAndGet();
      if (distinct.add(message.getText())) outstanding.countDown();
    });
    container.afterPropertiesSet();
    container.start();

    JmsTemplate template = new JmsTemplate(factory);
    IntStream.range(0, count).forEach(number -> {
      template.convertAndSend("work", "message " + number);
      // Every new consumer prefetches the whole backlog, so keep it short.
      while (number - received.get() > 20 && errors.get() == 0) LockSupport.parkNanos(1_000_000);
    });
    outstanding.await(60, TimeUnit.SECONDS);
    container.shutdown();
    System.out.printf("{\"received\":%d,\"distinct\":%d,\"errors\":%d}", received.get(), distinct.size(), errors.get());
    System.exit(0);
  }
}

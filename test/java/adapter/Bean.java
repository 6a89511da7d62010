import javax.jms.Message;

/** A message-driven bean. What it throws rolls its transaction back. */
interface Bean {
  void onMessage(Message message) throws Exception;

  /** Runs when the container has begun the transaction, before the adapter acknowledges the message. */
  default void afterBegin() throws Exception {}
}

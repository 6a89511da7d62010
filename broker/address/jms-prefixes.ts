// A JMS client puts these before the name of a destination, which gives its address.
export const JMS_QUEUE_PREFIX = 'jms.queue.';
export const JMS_TOPIC_PREFIX = 'jms.topic.';

/** The rest of such an address is random, so it is never used again once its destination is deleted. */
export const isJmsTemporary = (address: string): boolean => /^jms\.temp(queue|topic)\./.test(address);

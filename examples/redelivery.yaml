# Five attempts, ever further apart, and then the dead-letter queue.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: redelivery
spec:
  configuration:
    addressSettings:
      - match: 'jms.queue.#'
        maxDeliveryAttempts: 5
        redeliveryDelay: 2s
        redeliveryDelayMultiplier: 2
        maxRedeliveryDelay: 1m
        deadLetterAddress: jms.queue.DLQ
  jms:
    queues: [{ name: orders }, { name: DLQ }]

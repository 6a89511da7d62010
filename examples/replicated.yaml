# Two pods, each with its own volumes. A message is confirmed once both have it.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: replicated
spec:
  highAvailability: { mode: Replicated }
  jms:
    connectionFactories:
      - { name: ConnectionFactory, reconnectAttempts: -1, retryInterval: 100ms }
    queues:
      - { name: orders }

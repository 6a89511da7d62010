# Two pods on one set of volumes. The storage class must offer ReadWriteMany, and file locks that hold across nodes.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: shared-store
spec:
  highAvailability: { mode: SharedStore }
  storage:
    journal: { storageClassName: shared }
    paging: { storageClassName: shared }
    largeMessages: { storageClassName: shared }
  jms:
    connectionFactories:
      - { name: ConnectionFactory, reconnectAttempts: -1, retryInterval: 100ms }
    queues:
      - { name: orders }

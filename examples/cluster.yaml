# Three brokers that act as one behind the Service. kubectl scale empties a broker before it goes.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: cluster
spec:
  replicas: 3
  jms:
    queues:
      - { name: orders }

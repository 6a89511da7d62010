apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: orders
spec:
  jms:
    queues: [{ name: orders }]

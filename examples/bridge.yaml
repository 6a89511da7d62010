# Forwards a queue to another broker, which may be a real HornetQ.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: bridge
spec:
  configuration:
    connectors:
      - name: headquarters
        params: { host: orders.headquarters.svc, port: 5445 }
    bridges:
      - name: to-headquarters
        queueName: jms.queue.outbound
        forwardingAddress: jms.queue.orders
        staticConnectors: [headquarters]
        user: branch
        passwordSecretRef: { name: headquarters-login, key: password }
  jms:
    queues: [{ name: outbound }]

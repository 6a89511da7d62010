# Large orders are also copied to an audit queue.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: divert
spec:
  configuration:
    diverts:
      - name: audit
        address: jms.queue.orders
        forwardingAddress: jms.queue.audit
        filter: amount > 1000
  jms:
    queues: [{ name: orders }, { name: audit }]

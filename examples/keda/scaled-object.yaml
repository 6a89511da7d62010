# Scales the Deployment `order-worker` on the depth of the queue `orders` of examples/orders.yaml.
# Needs KEDA, and a Prometheus that scrapes the broker through the chart's PodMonitor.
# Change the namespace in the query, and the address of Prometheus, to yours.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: order-worker
spec:
  scaleTargetRef:
    name: order-worker
  minReplicaCount: 0
  maxReplicaCount: 20
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring.svc:9090
        # Summed over the broker's pods. Messages in delivery count, so no worker is removed while it is busy with the
        # last ones. Scheduled messages do not, since nobody can take them yet.
        query: >-
          sum(hornetq_queue_messages{namespace="default", broker="orders", queue="jms.queue.orders"}
          - hornetq_queue_scheduled_messages)
        # One worker for each 100 messages.
        threshold: '100'
        # A broker that is not being scraped is not an empty queue.
        ignoreNullValues: 'false'

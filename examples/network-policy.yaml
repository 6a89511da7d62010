# Only the shop's pods reach the broker, and only the monitoring namespace its HTTP port.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: network-policy
spec:
  networkPolicy:
    enabled: true
    clients:
      - podSelector: { matchLabels: { app: shop } }
    monitoring:
      - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } }

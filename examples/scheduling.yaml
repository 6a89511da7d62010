# A pinned image, dedicated nodes, and no eviction until the budget is raised.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: scheduling
spec:
  image: registry.example.com/hornetq-operator:0.1.0
  imagePullSecrets: [{ name: registry-login }]
  resources:
    requests: { cpu: 1, memory: 2Gi }
    limits: { memory: 2Gi }
  podDisruptionBudget: { maxUnavailable: 0 }
  pod:
    labels: { team: payments }
    priorityClassName: business-critical
    nodeSelector: { pool: messaging }
    tolerations:
      - { key: pool, operator: Equal, value: messaging, effect: NoSchedule }

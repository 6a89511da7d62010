# The image holds both the operator and the broker. It is not published: build it and push it to your own registry.
image:
  repository: hornetq-operator
  # Empty means the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The image for new brokers that name none. Empty means the operator's own.
brokerImage: ''

# Empty watches all namespaces under a ClusterRole. Otherwise each namespace gets a Role, and must exist.
watchNamespaces: []

# One replica leads; the others stand by.
replicas: 1
logLevel: info

crds:
  # Installs and upgrades the CRD. Uninstalling never deletes it. Turn this off for a second release in one cluster.
  install: true

rbac:
  create: true
  # Lets holders of the built-in view, edit and admin roles use HornetQBroker resources. Installed with the CRD.
  aggregateToDefaultRoles: true

serviceAccount:
  create: true
  # Empty means the release's name.
  name: ''
  annotations: {}

resources:
  requests: { cpu: 50m, memory: 128Mi }
  limits: { memory: 384Mi }

podLabels: {}
podAnnotations: {}
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
nodeSelector: {}
affinity: {}
tolerations: []
topologySpreadConstraints: []
priorityClassName: ''

monitoring:
  # These need the Prometheus operator's CRDs. `labels` are what your Prometheus or Grafana selects by.
  podMonitor: { enabled: false, interval: 30s, labels: {} }
  alerts: { enabled: false, labels: {}, runbookUrl: '' }
  dashboard: { enabled: false, labels: { grafana_dashboard: '1' } }

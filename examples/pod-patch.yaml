# An extra variable and volume, and a patch for what has no field of its own.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: pod-patch
spec:
  pod:
    env: [{ name: TZ, value: Europe/Berlin }]
    volumes: [{ name: exports, emptyDir: {} }]
    volumeMounts: [{ name: exports, mountPath: /exports }]
    patch:
      dnsConfig:
        options: [{ name: ndots, value: '2' }]
      containers:
        - name: broker
          livenessProbe: { failureThreshold: 12 }

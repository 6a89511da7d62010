# TLS from a kubernetes.io/tls Secret, such as cert-manager writes. A renewal needs no restart.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: tls
spec:
  configuration:
    acceptors:
      - name: secure
        params: { port: 5446 }
        tls: { secretName: broker-tls }
      - name: mutual
        params: { port: 5447, need-client-auth: true }
        tls: { secretName: broker-tls }

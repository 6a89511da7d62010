# For clients outside the cluster. JNDI tells them to connect to the advertised host.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: external
spec:
  service:
    type: LoadBalancer
    loadBalancerSourceRanges: [192.0.2.0/24]
    annotations:
      external-dns.alpha.kubernetes.io/hostname: broker.example.com
  jndi:
    advertisedHost: broker.example.com

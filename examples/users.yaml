# Users, with passwords from Secrets that you create. Only the most specific match applies to an address.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: users
spec:
  users:
    - name: shop
      roles: [producer]
      passwordSecretRef: { name: shop-login, key: password }
    - name: warehouse
      roles: [consumer]
      passwordSecretRef: { name: warehouse-login, key: password }
  configuration:
    securitySettings:
      - match: jms.queue.orders
        permissions: { send: [producer], consume: [consumer] }
  jms:
    queues: [{ name: orders }]

# A broker with one user, two queues and a topic. `npm start` runs this file with no cluster.
apiVersion: v1
kind: Secret
metadata:
  name: shop-login
stringData:
  password: change-me
---
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: orders
spec:
  storage:
    journal: { size: 2Gi }
    paging: { size: 10Gi }
    largeMessages: { size: 10Gi }
  resources:
    limits: { memory: 256Mi }
  users:
    - name: shop
      roles: [app]
      passwordSecretRef: { name: shop-login, key: password }
  configuration:
    journalFileSize: 10Mi
    securitySettings:
      - match: 'jms.queue.#'
        permissions: { send: [app], consume: [app] }
      - match: 'jms.topic.#'
        permissions: { send: [app], consume: [app], createNonDurableQueue: [app], deleteNonDurableQueue: [app] }
    addressSettings:
      - match: '#'
        deadLetterAddress: jms.queue.DLQ
        redeliveryDelay: 5s
  jms:
    connectionFactories:
      - { name: ConnectionFactory, entries: [/ConnectionFactory], reconnectAttempts: -1 }
    queues:
      - { name: orders, entries: [/queue/orders] }
      - { name: DLQ }
    topics:
      - { name: prices }

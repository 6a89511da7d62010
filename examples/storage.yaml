# Sizes can grow later; the class cannot change.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: storage
spec:
  storage:
    journal: { size: 8Gi, storageClassName: fast }
    paging: { size: 100Gi }
    largeMessages: { size: 50Gi }
    whenDeleted: Retain

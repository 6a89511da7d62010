# Core, STOMP and JNDI, a connection factory, DLQ and ExpiryQueue. The login is in the Secret minimal-admin.
apiVersion: hornetq.io/v1beta1
kind: HornetQBroker
metadata:
  name: minimal
spec: {}

apiVersion: v1
kind: Namespace
metadata:
  name: hornetq-system
  labels:
    pod-security.kubernetes.io/enforce: restricted

# Point the URL at your copy of this repository, and the image at your registry.
apiVersion: source.toolkit.fluxcd.io/v1
kind: GitRepository
metadata:
  name: hornetq
  namespace: flux-system
spec:
  interval: 1m
  url: https://git.example.com/platform/hornetq-operator.git
  ref: { branch: main }
---
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: hornetq-operator
  namespace: flux-system
spec:
  interval: 10m
  sourceRef: { kind: GitRepository, name: hornetq }
  path: .
  images:
    - { name: hornetq-operator, newName: registry.example.com/hornetq-operator }
  prune: true
  wait: true
---
# The namespace must exist. `wait` reads the brokers' conditions, and needs no health check of its own.
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: brokers
  namespace: flux-system
spec:
  interval: 10m
  dependsOn: [{ name: hornetq-operator }]
  sourceRef: { kind: GitRepository, name: hornetq }
  path: examples/flux/brokers
  targetNamespace: shop
  prune: true
  wait: true
  timeout: 5m

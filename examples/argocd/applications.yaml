# Point repoURL at your copy of this repository, and the image at your registry.
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata:
  name: hornetq-operator
  namespace: argocd
spec:
  project: default
  source:
    repoURL: https://git.example.com/platform/hornetq-operator.git
    targetRevision: main
    path: charts/hornetq-operator
    helm:
      valuesObject:
        image: { repository: registry.example.com/hornetq-operator }
  destination: { server: 'https://kubernetes.default.svc', namespace: hornetq-system }
  syncPolicy:
    automated: { prune: true, selfHeal: true }
    syncOptions: [CreateNamespace=true]
---
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata:
  name: brokers
  namespace: argocd
spec:
  project: default
  source:
    repoURL: https://git.example.com/platform/hornetq-operator.git
    targetRevision: main
    path: examples/argocd/brokers
  destination: { server: 'https://kubernetes.default.svc', namespace: shop }
  syncPolicy:
    automated: { prune: true, selfHeal: true }
    syncOptions: [CreateNamespace=true, SkipDryRunOnMissingResource=true]
    # Until the CRD is there.
    retry: { limit: 10 }

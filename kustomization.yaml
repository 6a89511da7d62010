# The operator without Helm: kubectl apply -k .
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: hornetq-system
resources:
  - crds/hornetqbrokers.yaml
  - deploy/namespace.yaml
  - deploy/operator.yaml
# Name your own registry here, or in an overlay. Brokers follow the operator's image.
images:
  - name: hornetq-operator
    newName: hornetq-operator

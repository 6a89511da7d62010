{{- if and .Values.crds.install .Values.rbac.create .Values.rbac.aggregateToDefaultRoles }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "hornetq.qualifiedName" . }}-view
  labels:
    {{- include "hornetq.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
rules:
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers, hornetqbrokers/scale, hornetqbrokers/status]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "hornetq.qualifiedName" . }}-edit
  labels:
    {{- include "hornetq.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
rules:
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers, hornetqbrokers/scale]
    verbs: [create, update, patch, delete, deletecollection]
{{- end }}

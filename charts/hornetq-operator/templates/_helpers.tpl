{{- define "hornetq.name" -}}
{{- if contains .Chart.Name .Release.Name -}}
{{ .Release.Name }}
{{- else -}}
{{ printf "%s-%s" .Release.Name .Chart.Name | trunc 63 | trimSuffix "-" }}
{{- end -}}
{{- end }}

{{/* Objects outside the release's namespace carry it in their name, so that releases cannot collide. */}}
{{- define "hornetq.qualifiedName" -}}
{{ include "hornetq.name" . }}-{{ .Release.Namespace }}
{{- end }}

{{- define "hornetq.serviceAccountName" -}}
{{ .Values.serviceAccount.name | default (include "hornetq.name" .) }}
{{- end }}

{{- define "hornetq.selectorLabels" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "hornetq.labels" -}}
{{ include "hornetq.selectorLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
{{- end }}

{{- define "hornetq.subjects" -}}
subjects:
  - kind: ServiceAccount
    name: {{ include "hornetq.serviceAccountName" . }}
    namespace: {{ .Release.Namespace | quote }}
{{- end }}

{{/* What the operator may do in a namespace that it watches. */}}
{{- define "hornetq.rules" -}}
rules:
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers]
    verbs: [list, watch]
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers/status]
    verbs: [patch]
  # Some clusters, OpenShift among them, let only those who may delete an object change its owner.
  - apiGroups: ['']
    resources: [configmaps, secrets, serviceaccounts, services]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [apps]
    resources: [statefulsets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [networking.k8s.io]
    resources: [networkpolicies]
    verbs: [get, list, watch, create, patch, delete]
  # A replicated pair gets a Lease, and a Role for that Lease alone. One can grant only the rights that one has.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, patch, update, delete]
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [roles, rolebindings]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: ['']
    resources: [pods]
    verbs: [list, watch, patch, delete]
  # The operator deletes no claim; storage.whenDeleted changes their owner.
  - apiGroups: ['']
    resources: [persistentvolumeclaims]
    verbs: [get, list, watch, patch, delete]
  - apiGroups: ['']
    resources: [events]
    verbs: [list, create]
{{- end }}

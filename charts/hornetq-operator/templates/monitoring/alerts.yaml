{{- with .Values.monitoring.alerts }}
{{- if .enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "hornetq.name" $ }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- merge (dict) .labels (include "hornetq.labels" $ | fromYaml) | toYaml | nindent 4 }}
spec:
  {{- $page := .runbookUrl | default "docs/monitoring.md" }}
  {{- $.Files.Get "monitoring/alerts.yaml" | replace "docs/monitoring.md#" (printf "%s#" $page) | nindent 2 }}
{{- end }}
{{- end }}

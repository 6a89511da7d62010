{{- /* A template, since Helm never upgrades what lies in crds/. Its annotations keep it on uninstall. */}}
{{- if .Values.crds.install }}
{{ .Files.Get "files/hornetqbrokers.yaml" }}
{{- end }}

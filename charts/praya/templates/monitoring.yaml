{{- $wanted := .Values.monitoring }}
{{- if not (include "praya.isWitness" .) }}
{{- if $wanted.serviceMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "praya.metadata" (list . "") | nindent 2 }}
    {{- with $wanted.labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels: {{- include "praya.selector" (list . "status") | nindent 6 }}
  endpoints:
    - port: status
      scheme: https
      interval: {{ $wanted.interval }}
      # The operator would put the Kubernetes Service's name in place of Praya's `service`.
      honorLabels: true
      tlsConfig:
        serverName: {{ include "praya.host" (list . "status") }}
        ca:
          secret: { name: {{ include "praya.tlsSecret" . | quote }}, key: ca.crt }
      relabelings:
        - { action: replace, targetLabel: venue, replacement: {{ quote .Values.venue.name }} }
        {{- with .Values.site }}
        - { action: replace, targetLabel: site, replacement: {{ quote . }} }
        {{- end }}
        - action: replace
          targetLabel: component
          sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component]
        - { action: replace, targetLabel: instance, sourceLabels: [__meta_kubernetes_pod_name] }
        # A StatefulSet's new pod has the old one's name. This tells a roll from a crash.
        - { action: replace, targetLabel: pod_uid, sourceLabels: [__meta_kubernetes_pod_uid] }
{{- end }}
{{- if $wanted.alerts }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "praya.metadata" (list . "") | nindent 2 }}
    {{- with $wanted.labels }}{{ toYaml . | nindent 4 }}{{ end }}
{{- $kept := print "- 1.5 > " (int (.Values.archive).keepDays) }}
spec: {{- .Files.Get "files/alerts.yaml" | replace "- 1.5 > 7" $kept | nindent 2 }}
{{- end }}
{{- if $wanted.dashboards }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "praya.metadata" (list . "dashboards") | nindent 2 }}
    grafana_dashboard: "1"
data: {{- (.Files.Glob "files/dashboards/*.json").AsConfig | nindent 2 }}
{{- end }}
{{- end }}

{{- /* Takes (list $ part peers ports): who may call that part. */}}
{{- define "praya.ingress" }}
{{- $ := index . 0 }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "praya.metadata" (list $ (index . 1 | default "status")) | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "praya.selector" (list $ (index . 1)) | nindent 6 }}
  policyTypes: [Ingress]
  {{- /* A rule with no peers would let everyone in. */}}
  {{- if index . 2 }}
  ingress:
    - from: {{- toYaml (index . 2) | nindent 8 }}
      ports:
        {{- range index . 3 }}
        - port: {{ . }}
        {{- end }}
  {{- end }}
{{- end }}

{{- define "praya.peer" -}}
podSelector:
  matchLabels: {{- include "praya.selector" . | nindent 4 }}
{{- end }}

{{- $allowed := .Values.networkPolicy }}
{{- if $allowed.enabled }}
{{- $kafkaPorts := include "praya.ports" (list . "kafka") | fromYaml | values | sortAlpha }}
{{- with .Values.kafka.external.brokers }}
{{- $kafkaPorts = list }}
{{- range . }}
{{- $kafkaPorts = append $kafkaPorts (splitList ":" . | last) | uniq }}
{{- end }}
{{- else }}
{{- include "praya.ingress" (list $ "kafka" (append $allowed.kafka (include "praya.peer" (list $ "") | fromYaml)) $kafkaPorts) }}
{{- end }}
---
# Every pod may look up names and call Kafka, and nobody may call it, but as the others allow.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "praya.metadata" (list . "") | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "praya.selector" (list . "") | nindent 6 }}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - to: {{- append $allowed.kafka (include "praya.peer" (list . "kafka") | fromYaml) | toYaml | nindent 8 }}
      ports:
        {{- range $kafkaPorts }}
        - port: {{ . }}
        {{- end }}

{{- if not (include "praya.isWitness" .) }}
{{- include "praya.ingress" (list . "" $allowed.monitoring (list (include "praya.statusPort" .))) }}
{{- $inner := include "praya.inner" . | fromYamlArray }}
{{- $doors := list }}
{{- $direct := (include "praya.ports" (list . "matching") | fromYaml).direct }}
{{- range $door, $peers := dict "gateway" $allowed.participants "control" $allowed.staff }}
{{- $doors = append $doors (include "praya.peer" (list $ $door) | fromYaml) }}
{{- include "praya.ingress" (list $ $door $peers (include "praya.ports" (list $ $door) | fromYaml)) }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "praya.metadata" (list $ (print $door "-calls")) | nindent 2 }}
spec:
  {{- include "praya.peer" (list $ $door) | nindent 2 }}
  policyTypes: [Egress]
  egress:
    {{- range $inner }}
    - to: [{{ include "praya.peer" (list $ .) | fromYaml | toJson }}]
      ports: [port: {{ (include "praya.ports" (list $ .) | fromYaml).grpc }}]
    {{- end }}
    {{- if eq $door "gateway" }}
    - to: [{{ include "praya.peer" (list $ "matching") | fromYaml | toJson }}]
      ports: [port: {{ $direct }}]
    {{- end }}
{{- end }}
{{- include "praya.ingress" (list . "matching" (list (include "praya.peer" (list . "gateway") | fromYaml)) (list $direct)) }}
{{- range $inner }}
{{- include "praya.ingress" (list $ . $doors (include "praya.ports" (list $ .) | fromYaml)) }}
{{- end }}
{{- end }}
{{- end }}

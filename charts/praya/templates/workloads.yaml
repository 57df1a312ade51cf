{{- if not (include "praya.isWitness" .) }}
{{- $listening := include "praya.listening" . | fromYaml }}
{{- $inner := include "praya.inner" . | fromYamlArray }}
{{- /* `praya archive` knows a ledger by its host and folder, and both sites' hosts may be alike. */}}
{{- $ledger := print "/var/lib/praya/" (.Values.site | default "clearing") }}
{{- $parts := dict }}
{{- range concat (list "gateway" "control") $inner }}
{{- $_ := set $parts . (get $.Values .) }}
{{- end }}
{{- range .Values.shards }}
{{- $_ := set $parts (print "matching-" (int .id)) (mergeOverwrite (deepCopy $.Values.matching) .) }}
{{- end }}

{{- range $part, $own := $parts }}
{{- $service := splitList "-" $part | first }}
{{- $ports := include "praya.ports" (list $ $service) | fromYaml }}
{{- $args := list "serve" $service "--wait" }}
{{- range $name, $port := $ports }}
{{- $args = append $args (printf "--%s=%d" (eq $name "grpc" | ternary "port" (print $name "-port")) (int $port)) }}
{{- end }}
{{- $settings := deepCopy $listening }}
{{- $secrets := dict "PRAYA_SERVICE_KEY" "service-key" }}
{{- if has $service (list "gateway" "control") }}
{{- range $inner }}
{{- $port := (include "praya.ports" (list $ .) | fromYaml).grpc }}
{{- $_ := set $settings (printf "PRAYA_%s_ADDRESS" (upper .)) (print (include "praya.host" (list $ .)) ":" $port) }}
{{- end }}
{{- end }}
{{- if eq $service "matching" }}
{{- $args = append $args (print "--shard=" (int $own.id)) }}
{{- else if eq $service "gateway" }}
{{- $args = append $args "--index-dir=/var/lib/praya/index" }}
{{- else if eq $service "clearing" }}
{{- $args = append $args (print "--clearing-dir=" $ledger) }}
{{- else if eq $service "control" }}
{{- /* For `kubectl exec ... praya admin`. */}}
{{- $_ := set $settings "PRAYA_CONTROL" (print "localhost:" $ports.grpc) }}
{{- end }}
{{- $pod := dict "root" $ "part" $part "own" $own "args" $args "settings" $settings "secrets" $secrets "ports" $ports }}
{{- $replicas := int (dig "replicas" 1 $own) }}
---
apiVersion: apps/v1
kind: {{ empty $own.storage | ternary "Deployment" "StatefulSet" }}
metadata:
  {{- include "praya.metadata" (list $ $part) | nindent 2 }}
spec:
  replicas: {{ $replicas }}
  selector:
    matchLabels: {{- include "praya.selector" (list $ $part) | nindent 6 }}
  {{- if $own.storage }}
  serviceName: {{ include "praya.name" $ }}-status
  podManagementPolicy: Parallel
  volumeClaimTemplates:
    {{- include "praya.claim" $own.storage | nindent 4 }}
  {{- else }}
  progressDeadlineSeconds: 1800
  strategy:
    {{- $apart := dig "scheduling" "antiAffinity" $.Values.scheduling.antiAffinity $own }}
    {{- if and (gt $replicas 1) (eq $apart "required") }}
    {{- /* There may be no node for one more copy, so one makes room while its twin serves. */}}
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
    {{- else }}
    {{- /* Any service may run twice at once, so its successor catches up first. */}}
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
    {{- end }}
  {{- end }}
  template:
    metadata:
      {{- include "praya.podMetadata" $pod | nindent 6 }}
    spec:
      terminationGracePeriodSeconds: 60
      {{- $spec := include "praya.pod" $pod }}
      {{- if and (eq $service "clearing") $.Values.archive.restore }}
      {{- $spec = include "praya.restoringPod" (list $ $spec $ledger) }}
      {{- end }}
      {{- $spec | nindent 6 }}
{{- if gt $replicas 1 }}
---
{{ include "praya.budget" (list $ $part) }}
{{- end }}
{{- end }}
{{- end }}

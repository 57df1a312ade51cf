{{/* Starts every object's name. It leaves room for a StatefulSet's suffixes. */}}
{{- define "praya.name" -}}
{{- $name := ternary .Release.Name (print .Release.Name "-praya") (contains "praya" .Release.Name) -}}
{{- if gt (len $name) 36 -}}
{{- $name = print (trunc 29 $name | trimSuffix "-") "-" (sha256sum $name | trunc 6) -}}
{{- end -}}
{{- $name -}}
{{- end -}}

{{/* Takes (list $ part), as do the three below: "risk", "matching-0", "kafka-1", or "" for all. */}}
{{- define "praya.host" -}}
{{- $ := index . 0 -}}
{{ include "praya.name" $ }}-{{ index . 1 }}.{{ $.Release.Namespace }}.svc
{{- end -}}

{{- define "praya.selector" -}}
{{- $ := index . 0 -}}
app.kubernetes.io/name: praya
app.kubernetes.io/instance: {{ quote $.Release.Name }}
{{- with index . 1 }}
app.kubernetes.io/component: {{ splitList "-" . | first }}
{{- if contains "-" . }}
praya/member: {{ . }}
{{- end }}
{{- end }}
{{- end -}}

{{- define "praya.labels" -}}
{{- $ := index . 0 -}}
{{ include "praya.selector" . }}
app.kubernetes.io/version: {{ quote $.Chart.AppVersion }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
{{- end -}}

{{- define "praya.metadata" -}}
{{- $ := index . 0 -}}
name: {{ list (include "praya.name" $) (index . 1) | compact | join "-" }}
namespace: {{ quote $.Release.Namespace }}
labels:
  {{- include "praya.labels" . | nindent 2 }}
{{- end -}}

{{- define "praya.secret" -}}
{{ .Values.secrets.existingSecret | default (print (include "praya.name" .) "-secrets") }}
{{- end -}}

{{- define "praya.tlsSecret" -}}
{{ .Values.tls.existingSecret | default (print (include "praya.name" .) "-tls") }}
{{- end -}}

{{/* The services that the doors call. */}}
{{- define "praya.inner" -}}
[risk, clearing, marketdata, statistics]
{{- end -}}

{{/* Takes (list $ service). Its ports by name, but for the status port and those turned off. */}}
{{- define "praya.ports" -}}
{{- $ := index . 0 -}}
{{- $service := index . 1 -}}
{{- range $name, $port := get ($.Files.Get "files/ports.yaml" | fromYaml) $service | default dict }}
{{- if dig $name true (get $.Values $service) }}
{{ $name }}: {{ $port }}
{{- end }}
{{- end }}
{{- end -}}

{{- define "praya.statusPort" -}}
{{ (.Files.Get "files/ports.yaml" | fromYaml).status }}
{{- end -}}

{{/* All that this site's certificate must name. */}}
{{- define "praya.certificateHosts" -}}
{{- $hosts := list -}}
{{- if not (include "praya.isWitness" .) -}}
{{- $parts := concat (list "status" "control") (include "praya.inner" . | fromYamlArray) -}}
{{- range until (int .Values.gateway.replicas) -}}
{{- $parts = append $parts (print "gateway-" .) -}}
{{- end -}}
{{- range $parts -}}
{{- $hosts = append $hosts (include "praya.host" (list $ .)) -}}
{{- end -}}
{{- end -}}
{{- range include "kafka.nodesHere" . | fromYamlArray -}}
{{- $hosts = append $hosts .host -}}
{{- end -}}
{{- concat $hosts (list "localhost" "127.0.0.1") .Values.tls.hosts | uniq | toYaml -}}
{{- end -}}

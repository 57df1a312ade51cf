{{- if not (include "praya.isWitness" .) }}
{{- range $n := until (int .Values.gateway.replicas) }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "praya.metadata" (list $ (print "gateway-" $n)) | nindent 2 }}
  annotations: {{ toJson $.Values.gateway.service.annotations | replace "{n}" (toString $n) }}
spec:
  {{- include "praya.exposure" $.Values.gateway.service | nindent 2 }}
  {{- include "praya.servicePorts" (include "praya.ports" (list $ "gateway") | fromYaml) | nindent 2 }}
  selector:
    {{- include "praya.selector" (list $ "gateway") | nindent 4 }}
    statefulset.kubernetes.io/pod-name: {{ include "praya.name" $ }}-gateway-{{ $n }}
{{- end }}

{{- range $service := append (include "praya.inner" . | fromYamlArray) "control" }}
{{- $exposure := (get $.Values $service).service | default (dict "type" "ClusterIP" "annotations" dict) }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "praya.metadata" (list $ $service) | nindent 2 }}
  annotations: {{ toJson $exposure.annotations }}
spec:
  {{- include "praya.exposure" $exposure | nindent 2 }}
  {{- include "praya.servicePorts" (include "praya.ports" (list $ $service) | fromYaml) | nindent 2 }}
  selector:
    {{- include "praya.selector" (list $ $service) | nindent 4 }}
{{- end }}
---
# For Prometheus: every pod that has a port named status, ready or not.
apiVersion: v1
kind: Service
metadata:
  {{- include "praya.metadata" (list . "status") | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  {{- include "praya.servicePorts" (dict "status" (include "praya.statusPort" .)) | nindent 2 }}
  selector:
    {{- include "praya.selector" (list . "") | nindent 4 }}
{{- end }}

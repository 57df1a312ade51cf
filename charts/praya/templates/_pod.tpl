{{/* What every pod has. Takes (dict "root" $ "part" NAME "own" VALUES "user" UID). */}}
{{- define "praya.podBasics" -}}
{{- $scheduling := deepCopy .root.Values.scheduling -}}
{{- range $key, $value := .own.scheduling -}}
{{- $_ := set $scheduling $key $value -}}
{{- end -}}
{{- $twins := include "praya.selector" (list .root (regexReplaceAll "^kafka-.*" .part "kafka")) -}}
automountServiceAccountToken: false
{{- /* With these, the Service praya-control would set PRAYA_CONTROL_PORT to a URL. */}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: {{ .user }}
  runAsGroup: {{ .user }}
  fsGroup: {{ .user }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
{{- with .root.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $key := list "nodeSelector" "tolerations" "priorityClassName" }}
{{- with get $scheduling $key }}
{{ $key }}: {{ toJson . }}
{{- end }}
{{- end }}
affinity:
  podAntiAffinity:
    {{- if eq $scheduling.antiAffinity "required" }}
    requiredDuringSchedulingIgnoredDuringExecution:
      - topologyKey: kubernetes.io/hostname
        labelSelector:
          matchLabels: {{- $twins | nindent 12 }}
    {{- end }}
    preferredDuringSchedulingIgnoredDuringExecution:
      {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
      - weight: 100
        podAffinityTerm:
          topologyKey: {{ . }}
          labelSelector:
            matchLabels: {{- $twins | nindent 14 }}
      {{- end }}
{{- end -}}

{{- define "praya.image" -}}
{{ print .Values.image.repository ":" (.Values.image.tag | default .Chart.AppVersion) | quote }}
{{- end -}}

{{/* The settings of whatever has a status port. */}}
{{- define "praya.listening" -}}
PRAYA_HOST: 0.0.0.0
PRAYA_STATUS_PORT: {{ include "praya.statusPort" . | quote }}
PRAYA_TLS_CERT: /etc/praya/tls/tls.crt
PRAYA_TLS_KEY: /etc/praya/tls/tls.key
PRAYA_TLS_CA: /etc/praya/tls/ca.crt
{{- end -}}

{{- define "praya.containerBasics" -}}
imagePullPolicy: {{ .root.Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
resources: {{- toYaml .own.resources | nindent 2 }}
{{- end -}}

{{/* A long-running pod's metadata. */}}
{{- define "praya.podMetadata" -}}
labels:
  {{- include "praya.labels" (list .root .part) | nindent 2 }}
annotations: {{ toJson .root.Values.podAnnotations }}
{{- end -}}

{{- define "praya.claim" -}}
- metadata:
    name: data
  spec:
    accessModes: [ReadWriteOnce]
    {{- with .className }}
    storageClassName: {{ quote . }}
    {{- end }}
    resources:
      requests:
        storage: {{ .size }}
{{- end -}}

{{/*
A pod of Praya's image. It takes what praya.podBasics does, and:
  args       after `praya`
  settings   variables by name
  secrets    variables by name, each a key of the venue's secret
  ports      by name, if it is a service
  contracts  true to mount them
  claim      a PersistentVolumeClaim to mount, if `own` has no storage
*/}}
{{- define "praya.pod" -}}
{{- $ := .root -}}
{{- $outside := $.Values.kafka.external -}}
{{- $mounts := dict "tls" (include "praya.tlsSecret" $) -}}
{{- if $outside.brokers -}}
{{- $_ := set $mounts "kafka-ca" $outside.caSecret -}}
{{- $_ := set $mounts "kafka-cert" $outside.certSecret -}}
{{- end -}}
{{ include "praya.podBasics" (merge (dict "user" 10001) .) }}
containers:
  - name: praya
    image: {{ include "praya.image" $ }}
    command: [praya]
    args: {{ toJson .args }}
    {{- include "praya.containerBasics" . | nindent 4 }}
    env:
      {{- include "praya.environment" . | trim | nindent 6 }}
    {{- if hasKey . "ports" }}
    ports:
      - { name: status, containerPort: {{ include "praya.statusPort" $ }} }
      {{- range $name, $port := .ports }}
      - { name: {{ $name }}, containerPort: {{ $port }} }
      {{- end }}
    {{- include "praya.probes" (list $ .part) | nindent 4 }}
    {{- end }}
    volumeMounts:
      - { name: tmp, mountPath: /tmp }
      {{- range $name, $secret := $mounts }}
      {{- if $secret }}
      - { name: {{ $name }}, mountPath: /etc/praya/{{ $name }}, readOnly: true }
      {{- end }}
      {{- end }}
      {{- if .contracts }}
      - { name: contracts, mountPath: /etc/praya/contracts, readOnly: true }
      {{- end }}
      {{- if or .own.storage .claim }}
      - { name: data, mountPath: /var/lib/praya }
      {{- end }}
volumes:
  - { name: tmp, emptyDir: {} }
  {{- range $name, $secret := $mounts }}
  {{- if $secret }}
  - name: {{ $name }}
    secret:
      secretName: {{ quote $secret }}
      defaultMode: 288 # 0440
      {{- if eq $name "kafka-ca" }}
      items: [{ key: ca.crt, path: ca.crt }]
      {{- end }}
  {{- end }}
  {{- end }}
  {{- if .contracts }}
  - { name: contracts, configMap: { name: {{ include "praya.name" $ }}-contracts } }
  {{- end }}
  {{- with .claim }}
  - { name: data, persistentVolumeClaim: { claimName: {{ quote . }} } }
  {{- end }}
{{- end -}}

{{- define "praya.environment" -}}
{{- $ := .root -}}
{{- $outside := $.Values.kafka.external -}}
{{- $settings := include "kafka.clientSettings" $ | fromYaml -}}
{{- $venue := dict "PRAYA_SHARDS" (len $.Values.shards) "PRAYA_SITE" $.Values.site -}}
{{- range list $venue .settings $.Values.settings .own.settings -}}
{{- range $name, $value := . -}}
{{- $_ := set $settings $name $value -}}
{{- end -}}
{{- end -}}
{{- range $name, $value := $settings }}
{{- /* toString would write a million as 1e+06. */}}
- { name: {{ $name }}, value: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }} }
{{- end }}
{{- range $name, $key := .secrets }}
- name: {{ $name }}
  valueFrom:
    secretKeyRef: { name: {{ include "praya.secret" $ | quote }}, key: {{ $key }} }
{{- end }}
{{- if and $outside.brokers $outside.sasl }}
{{- range $name, $key := dict "PRAYA_KAFKA_USER" "username" "PRAYA_KAFKA_PASSWORD" "password" }}
- name: {{ $name }}
  valueFrom:
    secretKeyRef: { name: {{ quote $outside.saslSecret }}, key: {{ $key }} }
{{- end }}
{{- end }}
{{- end -}}

{{/*
Takes (list $ part). A pod has half an hour to catch up with the log, and gets no calls until it has.
/readyz fails everywhere while any shard is silent, which is when firms most need to reach a gateway,
cancel and kill. So a gateway is asked only whether it is fit for clients, and the services behind it
only whether they run. A Kafka node may take any time to catch up.
*/}}
{{- define "praya.probes" -}}
{{- $times := int ((index . 0).Values.probePatience | default 1) -}}
{{- $kind := index . 1 | splitList "-" | first -}}
{{- $forClients := "/readyz?for=clients" -}}
{{- $started := get (dict "gateway" $forClients "kafka" "/healthz") $kind | default "/readyz" -}}
{{- $ready := get (dict "gateway" $forClients "kafka" "/readyz" "matching" "/readyz") $kind | default "/healthz" -}}
startupProbe:
  httpGet: { scheme: HTTPS, port: status, path: {{ quote $started }} }
  periodSeconds: {{ mul 2 $times }}
  timeoutSeconds: {{ mul 2 $times }}
  failureThreshold: 900
readinessProbe:
  httpGet: { scheme: HTTPS, port: status, path: {{ quote $ready }} }
  periodSeconds: {{ mul (eq $kind "gateway" | ternary 1 2) $times }}
  timeoutSeconds: {{ mul 2 $times }}
  failureThreshold: {{ has $kind (list "gateway" "kafka") | ternary 2 3 }}
livenessProbe:
  httpGet: { scheme: HTTPS, port: status, path: /healthz }
  periodSeconds: {{ mul 10 $times }}
  timeoutSeconds: {{ mul 5 $times }}
  failureThreshold: 6
{{- end -}}

{{/*
Takes (list $ part). A drain moves one copy at a time, and is not held up by a broken one. Kafka's
nodes are all unready while they elect a controller, so an unready one goes only if the rest are well.
*/}}
{{- define "praya.budget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "praya.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: {{ eq (index . 1) "kafka" | ternary "IfHealthyBudget" "AlwaysAllow" }}
  selector:
    matchLabels: {{- include "praya.selector" . | nindent 6 }}
{{- end -}}

{{/* The start of the spec of a Service that may face outwards. Takes its `service` values. */}}
{{- define "praya.exposure" -}}
type: {{ .type }}
{{- if ne .type "ClusterIP" }}
{{- /* A firm's allowed addresses, and the network policies, need the caller's own. */}}
externalTrafficPolicy: Local
{{- end }}
{{- end -}}

{{- define "praya.servicePorts" -}}
ports:
  {{- range $name, $port := . }}
  - { name: {{ $name }}, port: {{ $port }}, targetPort: {{ $name }} }
  {{- end }}
{{- end -}}

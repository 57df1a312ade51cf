{{- /* What the chart makes, it keeps through upgrades and after an uninstall, as it does the log. */}}
{{- if not (or .Values.secrets.existingSecret (include "praya.isWitness" .)) }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace (include "praya.secret" .)).data | default dict }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "praya.metadata" (list . "secrets") | nindent 2 }}
  annotations: { helm.sh/resource-policy: keep }
data:
  service-key: {{ get $kept "service-key" | default (randAlphaNum 48 | b64enc) }}
  {{- if eq .Values.site .Values.venue.firstSite }}
  admin-password: {{ get $kept "admin-password" | default (randAlphaNum 24 | b64enc) }}
  {{- end }}
{{- end }}

{{- $hosts := include "praya.certificateHosts" . | fromYamlArray }}
{{- $addresses := list }}
{{- $names := list }}
{{- range $hosts }}
{{- if regexMatch "^[0-9.]+$|:" . }}
{{- $addresses = append $addresses . }}
{{- else }}
{{- $names = append $names . }}
{{- end }}
{{- end }}

{{- if .Values.tls.issuerRef }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  {{- include "praya.metadata" (list . "tls") | nindent 2 }}
spec:
  secretName: {{ include "praya.tlsSecret" . }}
  issuerRef: {{ toJson .Values.tls.issuerRef }}
  commonName: {{ include "praya.name" . }}
  dnsNames: {{ toJson $names }}
  ipAddresses: {{ toJson $addresses }}
  duration: 8760h
  usages: [digital signature, key encipherment, server auth, client auth]
{{- else if not .Values.tls.existingSecret }}
{{- $authority := (lookup "v1" "Secret" .Release.Namespace (print (include "praya.name" .) "-authority")).data }}
{{- if not $authority }}
{{- $made := genCA (print .Values.venue.name " authority") 3650 }}
{{- $authority = dict "tls.crt" (b64enc $made.Cert) "tls.key" (b64enc $made.Key) }}
{{- end }}
{{- $kept := lookup "v1" "Secret" .Release.Namespace (include "praya.tlsSecret" .) }}
{{- $made := print $hosts (get $authority "tls.crt") | sha256sum }}
{{- $data := $kept.data }}
{{- if ne $made (dig "metadata" "annotations" "praya/made-for" "" $kept) }}
{{- $signer := buildCustomCert (get $authority "tls.crt") (get $authority "tls.key") }}
{{- $own := genSignedCert (include "praya.name" .) $addresses $names 825 $signer }}
{{- $data = dict "tls.crt" (b64enc $own.Cert) "tls.key" (b64enc $own.Key) "ca.crt" (get $authority "tls.crt") }}
{{- end }}
---
# No pod mounts this one.
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  {{- include "praya.metadata" (list . "authority") | nindent 2 }}
  annotations: { helm.sh/resource-policy: keep }
data: {{- toYaml $authority | nindent 2 }}
---
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  {{- include "praya.metadata" (list . "tls") | nindent 2 }}
  annotations: { helm.sh/resource-policy: keep, praya/made-for: {{ quote $made }} }
data: {{- toYaml $data | nindent 2 }}
{{- end }}

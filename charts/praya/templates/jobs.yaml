{{- $venue := .Values.venue }}
{{- if and (eq .Values.site $venue.firstSite) (not .Values.archive.restore) }}
{{- $args := list "init" (print "--" $venue.kind) (print "--admin=" $venue.admin) }}
{{- with $venue.start }}
{{- $args = append $args (print "--start=" .) }}
{{- end }}
{{- with $venue.contracts }}
{{- $args = append $args "--contracts=/etc/praya/contracts/contracts.toml" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "praya.metadata" (list $ "contracts") | nindent 2 }}
data:
  contracts.toml: {{ toJson . }}
{{- end }}
{{- $secrets := dict "PRAYA_ADMIN_PASSWORD" "admin-password" }}
{{- $pod := include "praya.pod" (dict "root" . "part" "init" "own" .Values.jobs "args" $args "secrets" $secrets "contracts" $venue.contracts) }}
{{- $labels := include "praya.labels" (list . "init") }}
---
# No hook: `helm install --wait` would hold one back until the services that wait for it were
# ready. A Job cannot change, so a changed one has a new name.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "praya.name" . }}-init-{{ print $pod $labels $venue.contracts | sha256sum | trunc 8 }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- $labels | nindent 4 }}
spec:
  backoffLimit: 100
  template:
    metadata:
      labels: {{- $labels | nindent 8 }}
    spec:
      restartPolicy: OnFailure
      {{- $pod | nindent 6 }}
{{- end }}

{{- if and .Values.verifyBeforeUpgrade (not (include "praya.isWitness" .)) }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "praya.metadata" (list . "verify") | nindent 2 }}
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  backoffLimit: 0
  template:
    metadata:
      labels: {{- include "praya.labels" (list . "verify") | nindent 8 }}
    spec:
      restartPolicy: Never
      {{- include "praya.pod" (dict "root" . "part" "verify" "own" .Values.jobs "args" (list "verify" "--recent")) | nindent 6 }}
{{- end }}

{{- if not (include "praya.isWitness" .) }}
{{- $archive := .Values.archive }}
{{- $claim := include "praya.archiveClaim" . }}
{{- $args := list "archive" "/var/lib/praya/archive" }}
{{- $pod := dict "root" . "part" "archive" "own" .Values.jobs "claim" $claim }}
{{- $labels := include "praya.labels" (list . "archive") }}
{{- $daily := append $args (print "--keep-days=" (int (required "archive.keepDays is missing" $archive.keepDays))) }}
apiVersion: batch/v1
kind: CronJob
metadata:
  {{- include "praya.metadata" (list . "archive") | nindent 2 }}
spec:
  schedule: {{ required "archive.schedule is missing" $archive.schedule | quote }}
  timeZone: Asia/Hong_Kong
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      template:
        metadata:
          labels: {{- $labels | nindent 12 }}
        spec:
          restartPolicy: Never
          {{- include "praya.pod" (merge (dict "args" $daily) $pod) | nindent 10 }}

{{- if not $archive.claim }}
{{- $first := include "praya.pod" (merge (dict "args" (append $args "--no-trim")) $pod) }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  {{- include "praya.metadata" (list . "archive") | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with dig "storage" "className" "" $archive }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ dig "storage" "size" "200Gi" $archive }}
{{- if not $archive.restore }}
---
# Most storage binds a claim only for a pod, so `helm install --wait` would otherwise wait for the
# CronJob's first run. A Job cannot change, so a changed one has a new name.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "praya.name" . }}-archive-{{ print $first $labels | sha256sum | trunc 8 }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- $labels | nindent 4 }}
spec:
  backoffLimit: 100
  template:
    metadata:
      labels: {{- $labels | nindent 8 }}
    spec:
      restartPolicy: OnFailure
      {{- $first | nindent 6 }}
{{- end }}
{{- end }}
{{- end }}

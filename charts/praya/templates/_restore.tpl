{{- define "praya.archiveClaim" -}}
{{ .Values.archive.claim | default (print (include "praya.name" .) "-archive") }}
{{- end -}}

{{/*
Takes (list $ pod folder): clearing's pod, and the folder of its ledger. Gives that pod with
`praya restore` run first, which is here because the ledger must be on this pod's volume.
*/}}
{{- define "praya.restoringPod" -}}
{{- $ := index . 0 -}}
{{- $pod := index . 1 | fromYaml -}}
{{- $restore := omit (first $pod.containers) "ports" "startupProbe" "readinessProbe" "livenessProbe" -}}
{{- $args := list "restore" "/mnt/archive" "--log=$(PRAYA_LOG)" (print "--clearing-dir=" (index . 2)) -}}
{{- $mounts := append $restore.volumeMounts (dict "name" "archive" "mountPath" "/mnt") -}}
{{- range $key, $value := dict "name" "restore" "args" $args "volumeMounts" $mounts "resources" $.Values.jobs.resources -}}
{{- $_ := set $restore $key $value -}}
{{- end -}}
{{- $claim := dict "claimName" (include "praya.archiveClaim" $) -}}
{{- $_ := set $pod "volumes" (append $pod.volumes (dict "name" "archive" "persistentVolumeClaim" $claim)) -}}
{{- set $pod "initContainers" (list $restore) | toYaml -}}
{{- end -}}

{{- if not (include "praya.isWitness" .) }}
# For `helm test`. It fails, and says why, unless the log takes writes with every broker in sync,
# every shard has matching, and a gateway takes orders.
apiVersion: v1
kind: Pod
metadata:
  {{- include "praya.metadata" (list . "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  {{- include "praya.pod" (dict "root" . "part" "test" "own" .Values.jobs "args" (list "site" "status")) | nindent 2 }}
{{- end }}

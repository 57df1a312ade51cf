{{- $here := include "kafka.nodesHere" . | fromYamlArray }}
{{- range $node := $here }}
{{- $part := print "kafka-" (int .id) }}
{{- $own := mergeOverwrite (deepCopy $.Values.kafka) $node }}
{{- $pod := dict "root" $ "part" $part "own" $own "user" 1000 }}
{{- $properties := include "kafka.properties" (list $ $node) | fromYaml }}
{{- range $name, $value := $own.properties }}
{{- $_ := set $properties $name $value }}
{{- end }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "praya.metadata" (list $ $part) | nindent 2 }}
data:
  server.properties: |
    {{- range $name, $value := $properties }}
    {{ $name }}={{ kindIs "string" $value | ternary $value (toJson $value) }}
    {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "praya.metadata" (list $ $part) | nindent 2 }}
  annotations: {{ toJson $own.service.annotations | replace "{host}" .host }}
spec:
  {{- include "praya.exposure" $own.service | nindent 2 }}
  {{- /* The nodes must reach each other before any is ready. */}}
  publishNotReadyAddresses: true
  {{- include "praya.servicePorts" .ports | nindent 2 }}
  selector:
    {{- include "praya.selector" (list $ $part) | nindent 4 }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "praya.metadata" (list $ $part) | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "praya.name" $ }}-{{ $part }}
  {{- /* Otherwise an upgrade would restart every node at once. */}}
  updateStrategy: { type: OnDelete }
  selector:
    matchLabels: {{- include "praya.selector" (list $ $part) | nindent 6 }}
  volumeClaimTemplates:
    {{- include "praya.claim" $own.storage | nindent 4 }}
  template:
    metadata:
      {{- include "praya.podMetadata" $pod | nindent 6 }}
    spec:
      terminationGracePeriodSeconds: 120
      {{- include "praya.podBasics" $pod | nindent 6 }}
      containers:
        - name: kafka
          image: {{ quote $own.image }}
          command:
            - sh
            - -ec
            # Kafka reads a key only as PKCS #8, and in one file with its certificate. The copies
            # tell the sidecar what the node started with.
            - |
              openssl pkey -in /etc/praya/tls/tls.key -out /run/kafka/keystore.pem
              cat /etc/praya/tls/tls.crt >> /run/kafka/keystore.pem
              for file in tls.crt ca.crt; do cat /etc/praya/tls/$file > /run/kafka/started-$file; done
              java kafka.tools.StorageTool format --ignore-formatted \
                --cluster-id="$CLUSTER_ID" --config=/etc/praya/kafka/server.properties
              exec java -Dlog4j2.level=INFO -XX:+ExitOnOutOfMemoryError $JAVA_OPTIONS \
                kafka.Kafka /etc/praya/kafka/server.properties
          env:
            - { name: CLASSPATH, value: /opt/kafka/libs/* }
            - { name: CLUSTER_ID, value: "{{ sha256sum $.Values.venue.name | trunc 21 }}A" }
            - { name: JAVA_OPTIONS, value: {{ quote $own.javaOptions }} }
          {{- include "praya.containerBasics" $pod | nindent 10 }}
          ports:
            {{- range $name, $port := .ports }}
            - { name: {{ $name }}, containerPort: {{ $port }} }
            {{- end }}
          {{- /* No liveness probe: a node that waits for a quorum or mends its log is best left. */}}
          volumeMounts:
            - { name: data, mountPath: /var/lib/kafka/data }
            - { name: config, mountPath: /etc/praya/kafka, readOnly: true }
            - { name: tls, mountPath: /etc/praya/tls, readOnly: true }
            - { name: keystore, mountPath: /run/kafka }
            - { name: tmp, mountPath: /tmp }
        - {{ include "kafka.sidecar" (list $ $node) | nindent 10 | trim }}
      volumes:
        - { name: config, configMap: { name: {{ include "praya.name" $ }}-{{ $part }} } }
        - { name: tls, secret: { secretName: {{ include "praya.tlsSecret" $ | quote }}, defaultMode: 288 } }
        - { name: keystore, emptyDir: { medium: Memory } }
        - { name: tmp, emptyDir: {} }
{{- end }}
{{- if gt (len $here) 1 }}
---
{{ include "praya.budget" (list . "kafka") }}
{{- end }}

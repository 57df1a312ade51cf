{{/* Every site's nodes of the chart's own Kafka, each with its site, host and ports. */}}
{{- define "kafka.nodes" -}}
{{- $nodes := list -}}
{{- if not .Values.kafka.external.brokers -}}
{{- $ports := include "praya.ports" (list . "kafka") | fromYaml -}}
{{- range .Values.kafka.nodes -}}
{{- $host := include "praya.host" (list $ (print "kafka-" (int .id))) -}}
{{- $node := merge (deepCopy .) (dict "site" "" "host" $host "ports" dict) -}}
{{- range .roles -}}
{{- $_ := set $node.ports . (get $ports .) -}}
{{- end -}}
{{- $nodes = append $nodes $node -}}
{{- end -}}
{{- end -}}
{{- toYaml $nodes -}}
{{- end -}}

{{- define "kafka.nodesHere" -}}
{{- $here := list -}}
{{- range include "kafka.nodes" . | fromYamlArray -}}
{{- if eq .site $.Values.site -}}
{{- $here = append $here . -}}
{{- end -}}
{{- end -}}
{{- toYaml $here -}}
{{- end -}}

{{/* Not empty at a site that has only the tie-breaker, and so runs no service. */}}
{{- define "praya.isWitness" -}}
{{- $roles := list -}}
{{- range include "kafka.nodesHere" . | fromYamlArray -}}
{{- $roles = concat $roles .roles -}}
{{- end -}}
{{- if and $roles (not (has "broker" $roles)) }}true{{ end -}}
{{- end -}}

{{/* How the services reach Kafka. The nearest brokers come first. */}}
{{- define "kafka.clientSettings" -}}
{{- $outside := .Values.kafka.external -}}
{{- if $outside.brokers }}
PRAYA_LOG: {{ print "kafka://" (join "," $outside.brokers) | quote }}
PRAYA_TOPIC_PREFIX: {{ quote $outside.topicPrefix }}
PRAYA_KAFKA_TLS: {{ $outside.tls }}
PRAYA_KAFKA_SASL: {{ quote $outside.sasl }}
{{- if $outside.caSecret }}
PRAYA_KAFKA_CA: /etc/praya/kafka-ca/ca.crt
{{- end }}
{{- if $outside.certSecret }}
PRAYA_KAFKA_CERT: /etc/praya/kafka-cert/tls.crt
PRAYA_KAFKA_KEY: /etc/praya/kafka-cert/tls.key
{{- end }}
{{- else }}
{{- $brokers := list }}
{{- range concat (include "kafka.nodesHere" . | fromYamlArray) (include "kafka.nodes" . | fromYamlArray) }}
{{- if .ports.broker }}
{{- $brokers = append $brokers (print .host ":" .ports.broker) }}
{{- end }}
{{- end }}
PRAYA_LOG: {{ print "kafka://" (uniq $brokers | join ",") | quote }}
PRAYA_KAFKA_CA: /etc/praya/tls/ca.crt
PRAYA_KAFKA_CERT: /etc/praya/tls/tls.crt
PRAYA_KAFKA_KEY: /etc/praya/tls/tls.key
{{- end }}
{{- end -}}

{{/* Takes (list $ node). Its properties, as YAML. */}}
{{- define "kafka.properties" -}}
{{- $ := index . 0 -}}
{{- $node := index . 1 -}}
{{- $voters := list -}}
{{- $held := dict -}}
{{- $brokers := 0 -}}
{{- range include "kafka.nodes" $ | fromYamlArray -}}
{{- if .ports.controller -}}
{{- $voters = append $voters (print (int .id) "@" .host ":" .ports.controller) -}}
{{- end -}}
{{- if .ports.broker -}}
{{- $brokers = add1 $brokers -}}
{{- $_ := set $held .site (add1 (get $held .site | default 0)) -}}
{{- end -}}
{{- end -}}
{{- /* One site keeps three copies and needs two. Two sites need more than either holds. */ -}}
{{- $copies := min 3 $brokers -}}
{{- $inSync := min 2 $brokers -}}
{{- if gt (len $held) 1 -}}
{{- $copies = $brokers -}}
{{- range $held -}}
{{- $inSync = max $inSync (add1 .) -}}
{{- end -}}
{{- end -}}
{{- $listeners := list -}}
{{- $advertised := list -}}
{{- range $role, $port := $node.ports -}}
{{- $listeners = append $listeners (print (upper $role) "://0.0.0.0:" $port) -}}
{{- $advertised = append $advertised (print (upper $role) "://" $node.host ":" $port) -}}
{{- end }}
node.id: {{ int $node.id }}
process.roles: {{ join "," $node.roles }}
{{- if and $node.site $node.ports.broker }}
broker.rack: {{ quote $node.site }}
{{- end }}
controller.quorum.voters: {{ join "," $voters | quote }}
listeners: {{ join "," $listeners | quote }}
advertised.listeners: {{ join "," $advertised | quote }}
controller.listener.names: CONTROLLER
inter.broker.listener.name: BROKER
log.dirs: /var/lib/kafka/data/log

# Only a holder of a certificate from the venue's authority gets in.
listener.security.protocol.map: BROKER:SSL,CONTROLLER:SSL
ssl.client.auth: required
ssl.keystore.type: PEM
ssl.keystore.location: /run/kafka/keystore.pem
ssl.truststore.type: PEM
ssl.truststore.location: /etc/praya/tls/ca.crt
# A renewal may change the names.
ssl.allow.dn.changes: true
ssl.allow.san.changes: true

default.replication.factor: {{ $copies }}
offsets.topic.replication.factor: {{ $copies }}
offsets.topic.num.partitions: 1
min.insync.replicas: {{ $inSync }}
unclean.leader.election.enable: false
auto.leader.rebalance.enable: false
auto.create.topics.enable: false
log.retention.ms: -1
socket.send.buffer.bytes: -1
socket.receive.buffer.bytes: -1

# A fault is noticed in about two seconds.
broker.heartbeat.interval.ms: 200
broker.session.timeout.ms: 1200
controller.quorum.fetch.timeout.ms: 1000
controller.quorum.election.timeout.ms: 250
controller.quorum.election.backoff.max.ms: 250
controller.quorum.request.timeout.ms: 1000
controller.socket.timeout.ms: 1000
replica.lag.time.max.ms: 3000
replica.fetch.backoff.ms: 100
replica.socket.timeout.ms: 2000
socket.connection.setup.timeout.ms: 1000
socket.connection.setup.timeout.max.ms: 1000
{{- end -}}

{{/*
Takes (list $ node). The container that says whether the node is in sync, and renews its certificate.
*/}}
{{- define "kafka.sidecar" -}}
{{- $ := index . 0 -}}
{{- $node := index . 1 -}}
{{- $own := $.Values.kafka.sidecar | default dict -}}
{{- $controllers := list -}}
{{- range include "kafka.nodes" $ | fromYamlArray -}}
{{- if .ports.controller -}}
{{- $controllers = append $controllers (print .host ":" .ports.controller) -}}
{{- end -}}
{{- end -}}
{{- $settings := include "praya.listening" $ | fromYaml -}}
{{- $_ := set $settings "PRAYA_CONTROLLERS" (join "," $controllers) -}}
{{- $_ := set $settings "PRAYA_NODE_ID" (int $node.id) -}}
{{- $_ := set $settings "PRAYA_NODE_KEYSTORE" "/run/kafka/keystore.pem" -}}
{{- $_ := set $settings "PRAYA_LOOK_SECONDS" (int ($.Values.probePatience | default 1)) -}}
{{- range $role, $port := $node.ports -}}
{{- $_ := set $settings (print "PRAYA_NODE_" (upper $role)) (print "localhost:" $port) -}}
{{- end -}}
{{- $pod := dict "root" $ "own" $own "settings" $settings -}}
name: sidecar
image: {{ include "praya.image" $ }}
command: [praya]
args: [serve, sidecar]
{{ include "praya.containerBasics" $pod }}
env:
  {{- include "praya.environment" $pod | trim | nindent 2 }}
ports:
  - { name: status, containerPort: {{ include "praya.statusPort" $ }} }
{{ include "praya.probes" (list $ "kafka") }}
volumeMounts:
  - { name: tls, mountPath: /etc/praya/tls, readOnly: true }
  - { name: keystore, mountPath: /run/kafka }
  - { name: tmp, mountPath: /tmp }
{{- end -}}

{{- /* What values.schema.json cannot say. It renders nothing. */ -}}
{{- $outside := .Values.kafka.external -}}
{{- $site := .Values.site -}}

{{- range $place, $shard := .Values.shards -}}
{{- if ne (int $shard.id) $place -}}
{{- fail (printf "shards count from 0, in order: shards[%d].id must be %d" $place $place) -}}
{{- end -}}
{{- end -}}

{{- if ne (empty $site) (empty .Values.venue.firstSite) -}}
{{- fail "site and venue.firstSite go together" -}}
{{- end -}}
{{- if and .Values.venue.start (eq .Values.venue.kind "production") -}}
{{- fail "a production venue keeps the real time, so it takes no venue.start" -}}
{{- end -}}
{{- if and .Values.tls.existingSecret .Values.tls.issuerRef -}}
{{- fail "give tls.existingSecret or tls.issuerRef, not both" -}}
{{- end -}}
{{- if and $site (not (or .Values.tls.existingSecret .Values.tls.issuerRef)) -}}
{{- fail "the sites must share an authority: give tls.existingSecret or tls.issuerRef" -}}
{{- end -}}
{{- if and .Values.networkPolicy.enabled (or $outside.brokers $site) (not .Values.networkPolicy.kafka) -}}
{{- fail "networkPolicy.kafka must name the networks of the Kafka nodes outside this release" -}}
{{- end -}}

{{- if $outside.brokers -}}
{{- if ne (empty $outside.sasl) (empty $outside.saslSecret) -}}
{{- fail "kafka.external.sasl and saslSecret go together" -}}
{{- end -}}
{{- if and (not $outside.tls) (or $outside.caSecret $outside.certSecret (eq $outside.sasl "PLAIN")) -}}
{{- fail "kafka.external.caSecret, certSecret and SASL PLAIN need kafka.external.tls" -}}
{{- end -}}
{{- else -}}

{{- $ids := list -}}
{{- $brokers := list -}}
{{- $voters := list -}}
{{- range .Values.kafka.nodes -}}
{{- if has (int .id) $ids -}}
{{- fail (printf "kafka.nodes has the id %d twice" (int .id)) -}}
{{- end -}}
{{- $ids = append $ids (int .id) -}}
{{- if and $site (not (and .site .host)) -}}
{{- fail (printf "with two sites, Kafka node %d needs a site and a host" (int .id)) -}}
{{- end -}}
{{- if and .site (not $site) -}}
{{- fail "kafka.nodes have sites, so `site` must say which one this release is" -}}
{{- end -}}
{{- if has "broker" .roles }}{{ $brokers = append $brokers (.site | default "") }}{{ end -}}
{{- if has "controller" .roles }}{{ $voters = append $voters (.site | default "") }}{{ end -}}
{{- end -}}
{{- if not (and $brokers $voters) -}}
{{- fail "kafka.nodes needs a broker and a controller" -}}
{{- end -}}
{{- if and (eq .Values.venue.kind "production") (or (lt (len $brokers) 3) (lt (len $voters) 3)) -}}
{{- fail "a production venue needs three brokers and three controllers, to outlive the loss of one" -}}
{{- end -}}
{{- if $site -}}
{{- if not (has $site (concat $brokers $voters)) -}}
{{- fail (printf "no Kafka node is at the site %s" $site) -}}
{{- end -}}
{{- if not (has .Values.venue.firstSite $brokers) -}}
{{- fail (printf "no broker is at venue.firstSite, %s" .Values.venue.firstSite) -}}
{{- end -}}
{{- range $voters -}}
{{- if le (mul 2 (len (without $voters .))) (len $voters) -}}
{{- fail (printf "losing %s would leave no majority of controllers: put one at a third site" .) -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- end -}}

# After two-sites.yaml.
site: production
gateway:
  service:
    type: LoadBalancer
    annotations: { external-dns.alpha.kubernetes.io/hostname: "gateway-{n}.production.example.com" }

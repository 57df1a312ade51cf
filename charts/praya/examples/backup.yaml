# After two-sites.yaml.
site: backup
gateway:
  service:
    type: LoadBalancer
    annotations: { external-dns.alpha.kubernetes.io/hostname: "gateway-{n}.backup.example.com" }

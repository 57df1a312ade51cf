# Each container's ports. All but `status` are also those of its Service.
status: 7402
gateway: { grpc: 7400, terminal: 7408, fix: 7409, binary: 7417 }
control: { grpc: 7401, console: 7403 }
risk: { grpc: 7404 }
clearing: { grpc: 7406 }
marketdata: { grpc: 7412 }
statistics: { grpc: 7414 }
matching: { direct: 7418 } # It has no Service: the gateways call its pods.
kafka: { broker: 9092, controller: 9093 }

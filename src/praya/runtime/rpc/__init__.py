"""How a service serves and makes gRPC calls."""

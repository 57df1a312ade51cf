"""The failover drill: trades through faults, and checks from the clients' side what was kept."""

"""How a service writes commands, follows events and keeps snapshots."""

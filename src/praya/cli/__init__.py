"""The `praya` command."""

"""Generates `praya.v1` from `protos/`."""

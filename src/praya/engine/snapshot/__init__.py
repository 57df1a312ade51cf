"""Saves an engine as bytes, and restores it."""

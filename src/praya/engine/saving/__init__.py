"""Firms and markets as messages, and back: for a snapshot, and for a move to another shard."""

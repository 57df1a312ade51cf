"""Two sites: which is active, where the log is kept, and the moves between them (HKATS 7.1)."""

"""Market data without I/O: what the public sees of an engine's books, and folds over its events."""

"""FIX 4.4 without I/O: its tables, parser, encoder and session layer. See docs/reference/fix.md."""

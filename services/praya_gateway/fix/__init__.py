"""The FIX 4.4 door. See docs/reference/fix.md."""

"""The FIX 4.4 door. See docs/fix.md."""

"""Commands that work on a venue's log itself."""

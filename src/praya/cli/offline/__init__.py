"""Commands that need no venue."""

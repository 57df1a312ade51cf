"""The participants' door: it turns requests into commands, and events into each firm's reports."""

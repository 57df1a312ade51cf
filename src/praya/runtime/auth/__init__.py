"""Who may log on: credentials, passwords and tokens."""

"""Who is admitted to the exchange: the members file, its rules, and what a new one changes."""

"""Members, their users, and staff."""

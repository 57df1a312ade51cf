"""Commands for a member firm's users."""

"""What the clock and the calendar do: days, sessions, listings, halts and suspensions."""

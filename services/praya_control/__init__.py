"""Staff's service. It keeps no state: what it knows of a venue, it reads from the log."""

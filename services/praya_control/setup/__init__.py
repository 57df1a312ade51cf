"""Makes a venue in a log, and keeps it in line with how it is started."""

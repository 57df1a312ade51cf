"""Text as people type and save it, whatever the file that it is in."""

"""Order files: reading them as people save them, running them, and writing what happened."""

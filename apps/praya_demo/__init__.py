"""The demo: a test venue's members, and the bots that trade on it."""

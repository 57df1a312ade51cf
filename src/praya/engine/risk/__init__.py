"""The checks that an order must pass first, and the counts that they read."""

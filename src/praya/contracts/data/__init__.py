"""The shipped contracts files, and the holidays that they start from."""

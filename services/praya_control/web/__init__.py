"""The staff console: a page that control serves, and what answers it."""

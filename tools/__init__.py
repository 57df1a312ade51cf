"""Build and development tools. None of them is in the wheel."""

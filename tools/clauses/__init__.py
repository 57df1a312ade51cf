"""Writes docs/reference/rules.md from the `clause` marks on the tests."""

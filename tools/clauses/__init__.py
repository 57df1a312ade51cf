"""Writes docs/rules.md from the `clause` marks on the tests."""

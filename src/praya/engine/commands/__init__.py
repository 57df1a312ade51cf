"""Hands each command to the rule that carries it out."""

"""Carries out staff's instructions."""

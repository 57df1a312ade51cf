"""Writes the parts of the manual's reference that the code already knows."""

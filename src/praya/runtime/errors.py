"""Failures that a person can act on."""


class ServiceError(Exception):
    """A service cannot start or go on. The message says why, and needs no traceback."""

"""What pricing raises."""


class PricingError(ValueError):
    """The input has no answer. The message says why."""

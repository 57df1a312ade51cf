"""What options are worth. Everything here is a pure function, and gives the same bits everywhere.

portable.py   The exponential, the logarithm and the normal distribution.
black.py      Black-76: price, greeks and implied volatility.
smile.py      Volatility by strike.
arbitrage.py  The limits that one strike's price sets on another's.
closing.py    A closing price, volatility and delta for each option of one expiry.
"""

from praya.pricing.black import FuturesOption, Greeks, greeks, implied_volatility, price
from praya.pricing.errors import PricingError

__all__ = ["FuturesOption", "Greeks", "PricingError", "greeks", "implied_volatility", "price"]

"""What options are worth, and the margin on a portfolio. It is all pure, and the same everywhere.

portable.py   The exponential, the logarithm and the normal distribution.
black.py      Black-76: price, greeks and implied volatility.
smile.py      Volatility by strike.
arbitrage.py  The limits that one strike's price sets on another's.
closing.py    A closing price, volatility and delta for each option of one expiry.
    scenarios.py  Risk arrays.
    portfolio.py  An account's margin, from the arrays and rates of `parameters.py`.
    span_file.py  Those parameters as SPAN XML.
"""

from praya.pricing.black import FuturesOption, Greeks, greeks, implied_volatility, price
from praya.pricing.errors import PricingError

__all__ = ["FuturesOption", "Greeks", "PricingError", "greeks", "implied_volatility", "price"]

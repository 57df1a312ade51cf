"""One shard's matching engine: a pure function of its log, with no I/O, clock or randomness.

The rest of the project imports the engine from here. Two tables of rules are public too, so that a
service works out what a shard would: `allowance.py` for risk and `phases.py` for the gateway. Only
`praya.market`, which shows the books to the public, reads `state/`.

Each layer inside imports only those two tables and the layers listed before it:

    state/       What a shard knows. `market.py` holds series, books and orders.
    risk/        The checks that an order must pass, and the counts that they read.
    matching/    How orders meet and trade.
    post_trade/  Closing quotations, options' prices, busts, transfers and claims of error trades.
    trading/     What participants do: orders, quotes, block trades and tailor-made combinations.
    schedule/    What the clock and the calendar do.
    saving/      Firms and markets as messages, and back.
    moving/      Sends products to another shard, and takes them in.
    commands/    Hands each request and each staff command to its rule.
    engine.py    Command records in, event records out.
    snapshot/    Saves an engine and restores it. Beside it, `views.py` lists books and prices.
"""

from praya.engine.commands.offers import KNOWN_OFFERS, offer, passes_over, sole_refusal
from praya.engine.commands.rules import RULES_VERSION
from praya.engine.engine import Engine
from praya.engine.schedule.calendar import days_left
from praya.engine.snapshot.saved_shard import SnapshotError, restore, save
from praya.engine.state import book
from praya.engine.views import book_rows, price_rows

__all__ = [
    "KNOWN_OFFERS",
    "RULES_VERSION",
    "Engine",
    "SnapshotError",
    "book_rows",
    "days_left",
    "is_compiled",
    "offer",
    "passes_over",
    "price_rows",
    "restore",
    "save",
    "sole_refusal",
]


def is_compiled() -> bool:
    return not book.__file__.endswith(".py")

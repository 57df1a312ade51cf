"""How long the ledger takes to margin every account."""

from dataclasses import dataclass
from datetime import datetime
from random import Random
from time import perf_counter, process_time
from typing import Final

from praya.clearing.holdings import ClearedSeries, Holding
from praya.clearing.ledger import Ledger
from praya.clearing.margin import margins
from praya.contracts.file import load_contracts
from praya.engine import RULES_VERSION, Engine
from praya.pricing.scenarios import option_array
from praya.v1.log_wire import Begin, Command, CommandRecord, EventRecord, SetClock
from praya.v1.staff_wire import Act, Define, SetClose
from praya.wire.units import PRICE_SCALE, from_datetime
from praya_bench import BenchError

POSITIONS: Final = 20
_CLOSES: Final = {"HSI": 24_000, "HHI": 8_500, "CUS": 7, "TCH": 550, "HKB": 100}
# Each account deals in three of these groups.
_GROUPS: Final = (
    *("HSI MHI HSI-O MHI-O", "HHI MCH HHI-O", "CUS MCS CUS-O"),
    *("TCH TCH-O", "HKB HKB-O", "FEM FEQ"),
)
_OMNIBUS_EVERY: Final = 50
_SEED: Final = 19


@dataclass
class MarginRun:
    accounts: int
    series: int
    lines: int
    seconds: float
    processor_seconds: float


def measure(accounts: int) -> MarginRun:
    """From the ledger's holdings to each account's figures, with the making of the risk arrays."""
    with Ledger(None, 1) as ledger:
        _open(ledger)
        books, random = ledger.shards[0], Random(_SEED)
        groups = [
            [[x for x in books.series.values() if x.product == code] for code in group.split()]
            for group in _GROUPS
        ]
        for number in range(accounts):
            products = [each for group in random.sample(groups, 3) for each in group]
            _fill(random, products, number)
        option_array.cache_clear()
        start, processor_start = perf_counter(), process_time()
        found = list(margins(books, ledger.projections[0].valuer, Holding.at_cut))
        seconds, processor_seconds = perf_counter() - start, process_time() - processor_start
        if len({(each.firm, each.account) for each in found if each.amount}) != accounts:
            raise BenchError("an account was given no margin")
        series = len(books.held_series())
    return MarginRun(accounts, series, len(found), round(seconds, 2), round(processor_seconds, 2))


def _open(ledger: Ledger) -> None:
    """With every shipped product, and a price for each that has options."""
    contracts, engine = load_contracts(None), Engine()
    commands = [
        Command(Begin(0, RULES_VERSION)),
        Command(SetClock(from_datetime(datetime(2027, 3, 1, 10)))),
        Command(Act(action=Define(contracts, [each.code for each in contracts.products]))),
        *(Command(Act(action=SetClose(f"{x}H7", _CLOSES[x] * PRICE_SCALE))) for x in _CLOSES),
    ]
    for link in engine.apply(CommandRecord(1, commands).to_bytes(), 1):
        ledger.take(0, EventRecord.from_bytes(link).events, (0, 0, 0))
    if not all(ledger.projections[0].valuer.latest(f"{code}-O") for code in _CLOSES):
        raise BenchError("an option product was not priced")


def _fill(random: Random, products: list[list[ClearedSeries]], number: int) -> None:
    key, held = (f"F{number % 200}", f"c{number}"), 0
    while held < POSITIONS:
        series = random.choice(random.choice(products))
        if key not in series.holdings:
            holding = series.holdings[key] = Holding(series, *key)
            qty = random.randint(1, 50)
            holding.long, holding.short = (qty, 0) if random.random() < 0.5 else (0, qty)
            holding.gross = not number % _OMNIBUS_EVERY
            held += 1

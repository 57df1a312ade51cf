import re
from collections import Counter

import pytest

from praya.runtime.log import follower
from praya.v1.log_wire import EventRecord
from praya_clearing.consumer import LedgerConsumer
from praya_gateway.core import orders
from tests.simulation.memory_log import FATES
from tests.simulation.scenario import simulate

RUNS = 200
GROUPS = 4


@pytest.mark.slow
@pytest.mark.parametrize("group", range(GROUPS))
def test_nothing_is_lost_or_doubled_and_every_unknown_is_resolved(group):
    seen = sum((simulate(seed)[1] for seed in range(group, RUNS, GROUPS)), Counter())
    faults = ["kill", "stop", "freeze", "cut", "step_clock", "outage", "skipped", *FATES]
    faults += ["cut_lines", "hold_links", "shown ahead"]
    assert [what for what in [*faults, "unknown", "trades", "snapshots"] if not seen[what]] == []


def test_a_seed_repeats_its_run():
    first, other, again = (simulate(seed)[0] for seed in (1, 2, 1))
    assert first == again != other


def without_numbering(patch):
    """The gateway gives each frame a new stream, so the engine cannot tell a resent one."""
    submission, streams = orders.Submission, iter(range(1, 10**9))

    def twice(firm, user, stream, first_number, requests):
        if (key := (stream, first_number)) in sent:
            stream, first_number = next(streams), 1
            sent.remove(key)
        else:
            sent.add(key)
        return submission(firm, user, stream, first_number, requests)

    sent = set()
    patch.setattr(orders, "Submission", twice)


def without_the_chain(patch):
    """Readers take every event record, repeats included."""
    take = follower.Follower._take
    patch.setattr(
        follower.Follower,
        "_take",
        lambda self, record: take(self, record) or EventRecord.from_bytes(record.value),
    )


def without_a_whole_ledger(patch):
    """Clearing takes no link that it reads after a restart until it has caught up."""
    take = LedgerConsumer._take
    patch.setattr(
        LedgerConsumer,
        "_take",
        lambda self, *link: (
            take(self, *link) if self.caught_up or not self.saved[0].offset else None
        ),
    )


@pytest.mark.parametrize(
    ("sabotage", "damage"),
    [
        (without_numbering, "were doubled"),
        (without_the_chain, "left out report|did not hear|clearing|differs from"),
        (without_a_whole_ledger, "clearing"),
    ],
)
def test_it_finds_the_damage_when_a_safeguard_is_taken_away(sabotage, damage):
    def search():
        for seed in range(RUNS):
            simulate(seed, sabotage)

    with pytest.raises((AssertionError, ExceptionGroup)) as raised:
        search()
    assert re.search(damage, repr(raised.value))

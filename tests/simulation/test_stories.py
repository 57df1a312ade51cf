"""Each story holds, and fails once the safeguard that it is about is taken away."""

import math
import re

import pytest

from praya.runtime.log.follower import LogPosition
from praya_gateway.core.hub import Hub
from praya_gateway.core.shard_events import ShardEvents
from praya_matching import roll_call
from praya_matching.replica import Replica
from tests.simulation import stories
from tests.simulation.scenario import simulate

pytestmark = pytest.mark.slow

SEEDS = range(2)


@pytest.mark.parametrize("story", stories.STORIES)
def test_nothing_that_was_shown_is_lost_or_contradicted(story):
    for seed in SEEDS:
        simulate(seed, story=story)


async def nothing(*_):
    pass


def without_the_rescue(patch):
    patch.setattr(ShardEvents, "_rescue", nothing)


def without_the_wait(patch):
    patch.setattr(Hub, "all_logged", nothing)


def without_releases(patch):
    patch.setattr(roll_call, "release", lambda: "the same")


def without_the_claim(patch):
    """A replica applies commands whatever another release has given out."""
    ignored = property(lambda _: math.inf, lambda *_: None)
    patch.setattr(roll_call.RollCall, "apply_until", ignored, raising=False)


def without_the_lead(patch):
    """Any replica gives out whatever it makes."""
    patch.setattr(Replica, "_may_go_ahead", lambda _: True)


def saving_ahead(patch):
    async def by_the_chain(events, **_):
        chain, offset = events._chain, events.logged.offset + len(events._ahead)
        return LogPosition(offset, chain.number, chain.checksum)

    patch.setattr(ShardEvents, "all_logged", by_the_chain)


@pytest.mark.parametrize(
    ("story", "sabotage", "damage"),
    [
        (stories.NoHeir, without_the_rescue, "still lacks what was shown"),
        (stories.AllDie, saving_ahead, "an index was unfit"),
        (stories.Query, without_the_wait, "overtook"),
        (stories.OtherRelease, without_releases, "contradicted"),
        (stories.LateStranger, without_the_claim, "contradicted"),
        (stories.SkipUndone, without_the_lead, "contradicted"),
        (stories.Upgrade, without_the_lead, "on rules that others can run"),
    ],
)
def test_a_story_finds_the_damage_when_its_safeguard_is_taken_away(story, sabotage, damage):
    def search():
        for seed in range(20):
            simulate(seed, sabotage, story)

    with pytest.raises((AssertionError, ExceptionGroup)) as raised:
        search()
    assert re.search(damage, repr(raised.value))

import asyncio

import pytest

from praya.tasks import retry


def attempts(*outcomes):
    """An attempt that raises or returns each outcome in turn, and those that are left."""
    left = list(outcomes)

    async def attempt():
        if isinstance(outcome := left.pop(0), Exception):
            raise outcome
        return outcome

    return attempt, left


async def test_it_gives_the_first_result():
    attempt, left = attempts(OSError(), KeyError(), "done", "again")
    assert await retry(attempt, (OSError, KeyError), pause_s=0) == "done"
    assert left == ["again"]


async def test_any_other_error_is_raised_at_once():
    attempt, left = attempts(OSError(), KeyError(), "done")
    with pytest.raises(KeyError):
        await retry(attempt, OSError, pause_s=0)
    assert left == ["done"]


async def test_patience_runs_out_by_the_loops_clock(monkeypatch):
    loop, waits = asyncio.get_running_loop(), []
    now = [loop.time()]
    monkeypatch.setattr(loop, "time", lambda: now[0])

    def an_hour_passes(_, waited_s):
        waits.append(round(waited_s))
        now[0] += 3600

    attempt, _ = attempts(OSError("first"), OSError("second"), OSError("third"), "done")
    with pytest.raises(OSError, match="third"):
        await retry(attempt, OSError, pause_s=0, patience_s=5000, before_pause=an_hour_passes)
    assert waits == [0, 3600]


async def test_the_caller_can_give_up_sooner():
    def unless_final(error, _):
        if str(error) == "final":
            raise error

    attempt, left = attempts(OSError("passing"), OSError("final"), "done")
    with pytest.raises(OSError, match="final"):
        await retry(attempt, OSError, pause_s=0, before_pause=unless_final)
    assert left == ["done"]

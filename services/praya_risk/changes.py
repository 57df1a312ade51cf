"""Takes a change of limits, or the press of a button, to shard 0 and waits for the others."""

import asyncio
import uuid
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Final

from praya.runtime.log.commands import CommandSender
from praya.v1.controls_wire import SetControls
from praya.v1.log_wire import Command
from praya.v1.staff_wire import Act, ActResult
from praya.wire import codes
from praya.wire.limits import COMMAND_RECORD_BYTES_MAX
from praya.wire.reject import RejectError
from praya_risk.limit_manager import Plan
from praya_risk.monitor import RESEND_S, RiskMonitor
from praya_risk.shard_view import Key
from praya_risk.state import RiskState

# Under the five seconds after which the SDK tries again.
_ANSWER_S: Final = 4.0
_DEAL_S: Final = 0.8


async def carry_out(monitor: RiskMonitor, keys: Sequence[Key], plan: Plan) -> None:
    """Returns once every shard has the change. Raises RejectError."""
    fate = "it may yet take effect"
    try:
        async with asyncio.timeout(_ANSWER_S):
            while plan():
                # A stream of changes must leave the group time to be judged between them.
                await monitor.until(_have(monitor.state, keys), RESEND_S)
                results = await _ask_once(monitor.senders[0], _one_records_worth(plan()))
                if not results and _block_meanwhile(monitor, plan()):
                    fate = "the others have been told, but send it again once shard 0 runs"
                for result in results:
                    if result.rejection and result.rejection.code != codes.STALE:
                        raise RejectError(result.rejection.code, result.rejection.message)
            fate = "it is logged, and takes effect there once that shard runs"
            await monitor.until(_have(monitor.state, keys))
    except TimeoutError:
        raise RejectError(codes.TIMED_OUT, f"a shard has not answered; {fate}") from None
    # So that the caller's next order is not refused for want of a share.
    await monitor.until(lambda: all(map(monitor.state.is_dealt, keys)), _DEAL_S)


def _block_meanwhile(monitor: RiskMonitor, acts: Sequence[Act]) -> bool:
    """The other shards trade on without shard 0, so a stop or a kill cannot wait for it."""
    told = False
    for act in acts if monitor.state.all_take_leases else ():
        change = act.action
        if isinstance(change, SetControls) and monitor.state.stops_or_kills(change):
            change.meanwhile = True
            for sender in monitor.senders[1:]:
                sender.writer.submit(Command(act))
                told = True
    return told


def _have(state: RiskState, keys: Sequence[Key]) -> Callable[[], bool]:
    """Whether every shard has the versions that shard 0 has now."""
    wanted = [(key, state.version(key)) for key in keys]
    return lambda: all(has >= v for key, v in wanted for has in state.versions(key))


async def _ask_once(sender: CommandSender, acts: Sequence[Act]) -> list[ActResult]:
    """Gives nothing if the shard is slow to answer, since the plan may have changed by then."""
    for act in acts:
        act.id = act.id or uuid.uuid4().hex
    try:
        async with asyncio.timeout(RESEND_S):
            return await sender.ask(acts)
    except TimeoutError:
        return []


def _one_records_worth(acts: list[Act]) -> list[Act]:
    """As many of the first as fit. Half of the record is left for their ids and framing."""
    sizes = accumulate(len(act.to_bytes()) for act in acts)
    return acts[: max(sum(size <= COMMAND_RECORD_BYTES_MAX // 2 for size in sizes), 1)]

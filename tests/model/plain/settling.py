"""What follows every instruction."""

from praya.v1.orders_wire import REASON_DEAL_BROKEN, REPORT_KIND_BLOCK_WITHDRAWN
from tests.model.plain import blocks, closing, matching, protection, tailor_made


def settle(state):
    protection.pull_quotes(state)
    break_deals(state)
    matching.uncross(state)
    if state.tripped:
        state.seen["protection acts on a cross"] += 1
        settle(state)
    tailor_made.watch_idleness(state)
    closing.note_pairs(state)


def break_deals(state):
    """When one of a firm's sides in a deal goes, so do its others."""
    while state.withdrawn:
        side = state.withdrawn.pop(0)
        blocks.tell_counterparty(state, side, REPORT_KIND_BLOCK_WITHDRAWN)
        for other in blocks.waiting(state, side):
            if other.firm == side.firm:
                state.cancel(other, REASON_DEAL_BROKEN)

"""Each kind of damage is counted, and a sound venue shows none."""

import pytest

from praya_drill.books import compare
from praya_drill.ledger import (
    Damage,
    DrillFill,
    DrillLedger,
    DrillOrder,
    Reports,
    damage,
    recovery_s,
)
from praya_drill.stage import DrillError


def bid(client, tag, sent_at, answered_at, code=""):
    return DrillOrder(client, tag, "S", True, sent_at, answered_at, code)


def reports(*tags):
    """The bids trade in that order."""
    fills = [DrillFill("S", number, True, tag) for number, tag in enumerate(tags, 1)]
    fills += [DrillFill("S", number, False, "sweep") for number in range(1, len(tags) + 1)]
    return Reports(list(tags), fills)


def counted(told, kept=None, also=()):
    """a and b are in flight together. c is sent after both are acknowledged, with d behind it."""
    orders = [bid("A", "a", 0, 2), bid("B", "b", 1, 3), bid("B", "c", 4, 6), bid("B", "d", 4, 6)]
    orders += [bid("A", "r", 7, 8, "overloaded"), *also]
    found = damage(DrillLedger(orders, told, kept or told))
    return {name: count for name, count in zip(Damage._fields, found, strict=True) if count}


@pytest.mark.parametrize(
    ("traded", "expected"),
    [
        ("abcd", {}),
        ("bacd", {}),
        ("bcda", {"reordered": 1}),
        ("abdc", {"reordered": 1}),
        ("abd", {"lost": 1}),
        ("abcdd", {"duplicated": 1}),
        ("abcdr", {"duplicated": 1}),
    ],
)
def test_what_became_of_the_orders(traded, expected):
    assert counted(reports(*traded)) == expected


def test_an_order_that_was_entered_but_has_left_the_queue_is_lost():
    kept = reports(*"abc")
    kept.entered.append("d")
    assert counted(kept) == {"lost": 1}


def test_a_trade_must_be_heard_once_as_it_is_kept_and_have_two_sides():
    kept = reports(*"abcd")
    assert counted(Reports(kept.entered, kept.fills[1:]), kept) == {"lost": 1}
    assert counted(Reports(kept.entered, [*kept.fills, kept.fills[0]]), kept) == {"duplicated": 1}
    assert counted(Reports(kept.entered, [*kept.fills, DrillFill("S", 9, True, "a")]), kept) == {
        "lost": 1
    }
    assert counted(Reports(kept.entered, kept.fills[:-1])) == {"lost": 1}


def test_an_order_with_no_answer_is_unresolved():
    assert counted(reports(*"abcd"), also=[bid("A", "u", 9, None)]) == {"unresolved": 1}


def test_recovery_is_the_slowest_clients_wait_for_a_new_order():
    quick = [bid("A", "", 10.5, 10.6)]
    # The first was in flight at the fault, and the second is refused.
    slow = [bid("B", "", 9.9, 10.1), bid("B", "", 11, 11.1, "halted"), bid("B", "", 12, 13)]
    assert recovery_s(quick + slow, 10) == 3
    assert recovery_s(quick + slow[:2], 10) is None


def test_recovery_counts_a_stall_that_begins_after_the_fault():
    orders = [bid("A", "", 10, 10.5), bid("A", "", 11, 11.5), bid("A", "", 12, 16)]
    assert recovery_s(orders, 10) == 5


def test_clearing_files_must_agree_with_each_other_and_with_the_clients():
    file = b"record,trade,leg,series\ndeal,T0-1,1,S\ndeal,T0-2,1,S\ncontrol,records,2\n"
    trades = {("S", 1), ("S", 2)}
    assert "2 trades" in compare([file, file], trades)
    twice, other = file + b"deal,T0-1,1,S\n", file.replace(b"T0-2", b"T0-9")
    for files, saying in (
        ([file, twice], "differ"),
        ([twice, twice], "lack 0 .* 1 too many"),
        ([other, other], "lack 1 .* 1 too many"),
    ):
        with pytest.raises(DrillError, match=saying):
            compare(files, trades)

"""`praya admin` against `praya run`, on a stopped clock. Each test leaves no order behind."""

import asyncio
import json
import os
import pty
import subprocess
from contextlib import aclosing
from decimal import Decimal

import pytest

from praya.client import (
    BlockSide,
    Client,
    LoginError,
    Phase,
    Quote,
    Reason,
    RejectedError,
    Side,
    Status,
)
from praya.client.logins import read_logins
from praya.runtime.ports import free_port
from tests.support.running import MONDAY, PRAYA, Venue, environment, praya, wait_for

clause = pytest.mark.clause
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Venue(tmp_path_factory.mktemp("venue"), "--start", MONDAY, "--speed", 0) as venue:
        yield venue


@pytest.fixture
def venue(running):
    yield running
    for firm in ("AAA", "BBB"):
        running.as_firm(firm, lambda client: client.cancel_all(whole_firm=True))


def last_report(venue, firm, ref):
    async def read(client):
        await client.sync()
        end, seen, found = client.position, [0, 0], None
        async with aclosing(client.reports(after=seen)) as reports:
            async for report in reports:
                seen[report.shard] = report.number
                found = report if report.ref == ref else found
                if all(have >= need for have, need in zip(seen, end, strict=True)):
                    return found
        return None

    return venue.as_firm(firm, read)


def hears(venue, text):
    """A firm that logs on only now is told `text`."""

    async def listen(client):
        async with asyncio.timeout(30), aclosing(client.notices()) as notices:
            async for notice in notices:
                if notice.text == text:
                    return True
        return False

    return venue.as_firm("CCC", listen)


def audit(venue, *options):
    lines = venue.admin("audit", "--format", "json", *options).stdout.splitlines()
    return [json.loads(line) for line in lines]


def move_on(venue, seconds):
    now = venue.as_firm("DDD", lambda client: client.time())
    venue.do("clock", "--to", now.fromtimestamp(now.timestamp() + seconds, now.tzinfo).isoformat())


@clause("Metal 3.2")
@clause("HKATS 3.1.1(g)")
def test_a_suspension_cancels_orders_and_trading_resumes_ten_minutes_after_notice(venue):
    venue.buy("AAA", "FEMJ7", "101.25", ref="doomed")
    venue.buy("AAA", "FEMK7", "100", ref="spared")
    said = venue.do("suspend", "femj7")
    assert "It touches 1 order:" in said
    assert ["AAA", "AAA", "doomed", "FEMJ7", "buy", "1", "0", "101.25", "day", "open"] in [
        line.split() for line in said.splitlines()
    ]
    assert list(venue.orders("AAA")) == ["spared"]
    venue.do("resume", "FEMJ7")
    move_on(venue, 599)
    assert venue.series("FEMJ7")[0].phase == Phase.SUSPENDED
    move_on(venue, 1)
    assert venue.buy("AAA", "FEMJ7", "101.25").status == Status.OPEN


@clause("Metal 3.2")
def test_staff_may_give_shorter_notice_of_a_resumption(venue):
    venue.do("suspend", "GDU")
    assert {each.phase for each in venue.series("GDU")} == {Phase.SUSPENDED}
    venue.do("resume", "GDU", "--notice", "0")
    assert {each.phase for each in venue.series("GDU")} == {Phase.OPEN}


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--why", "x"], 1, "give --yes"),
        (["--why", "x", "--dry-run", "--yes"], 0, "dry run"),
        (["--yes"], 2, "--why is required"),
        (["--why", "  ", "--yes"], 2, "--why is required"),
    ],
)
def test_without_a_reason_and_a_yes_nothing_changes(venue, options, status, words):
    ref = venue.buy("AAA", "FEMJ7", "100").ref
    result = venue.admin("cancel-day-orders", *options)
    assert (result.exit_code, words in result.output) == (status, True)
    assert (ref in result.stdout) == (status != 2)
    assert list(venue.orders("AAA")) == [ref]


@pytest.mark.parametrize(("answer", "left"), [("n", 1), ("y", 0)])
def test_at_a_terminal_it_shows_the_orders_and_asks(venue, answer, left):
    ref = venue.buy("AAA", "FEMJ7", "100").ref
    keyboard, terminal = pty.openpty()
    try:
        os.write(keyboard, f"{answer}\n".encode())
        result = subprocess.run(
            [*PRAYA, "admin", "cancel", "AAA", "--why", "they rang"],
            cwd=venue.data.parent,
            env=environment(),
            stdin=terminal,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert result.stdout.index(ref) < result.stdout.index("Go ahead?")
    assert (result.returncode, len(venue.orders("AAA"))) == (left, left)


@clause("HKATS 3.1.1(c)")
@clause("HKATS 7.3")
def test_staff_amend_and_cancel_for_a_firm_that_asks(venue):
    venue.buy("AAA", "FEMJ7", "100", ref="asked")
    venue.do("amend", "AAA", "asked", "--qty", 7, "--price", "99.5", "--validity", "2027-03-05")
    order = venue.orders("AAA")["asked"]
    assert (order.qty, order.price, str(order.date)) == (7, Decimal("99.5"), "2027-03-05")
    venue.do("cancel", "AAA", "asked")
    report = last_report(venue, "AAA", "asked")
    assert (report.status, report.reason) == (Status.CANCELLED, Reason.ON_BEHALF)


@clause("HKATS 3.1.1(d)")
def test_misconduct_cancels_a_firms_orders_on_every_shard(venue):
    made = [venue.buy("AAA", "FEMJ7", "100"), venue.buy("AAA", "HSIH7", "24000")]
    assert {order.shard for order in made} == {0, 1}
    venue.buy("BBB", "FEMJ7", "100", ref="innocent")
    assert "2 orders touched" in venue.do("cancel", "AAA", "--reason", "misconduct")
    assert [last_report(venue, "AAA", each.ref).reason for each in made] == [Reason.MISCONDUCT] * 2
    assert list(venue.orders("BBB")) == ["innocent"]


@clause("HKATS 3.1.1(h)")
def test_every_rest_of_day_order_is_cancelled_and_no_other(venue):
    venue.buy("AAA", "FEMJ7", "100")
    venue.buy("BBB", "HSIH7", "24000")
    lasting = venue.buy("BBB", "FEMJ7", "100", date=venue.series("FEMJ7")[0].last_trading_day)
    venue.do("cancel-day-orders")
    assert (list(venue.orders("AAA")), list(venue.orders("BBB"))) == ([], [lasting.ref])


@clause("Metal 3.2")
def test_a_firm_that_is_cut_off_can_have_its_orders_kept(venue):
    async def lose_connection(firm):
        client = Client.from_logins(venue.data, firm)
        await client.connect()
        order = await client.buy("FEMJ7", 1, "100")
        await client.abort()
        return order.ref

    refs = {firm: asyncio.run(lose_connection(firm)) for firm in ("BBB", "AAA")}
    for firm in refs:
        keep = ("keep-orders", firm, "--why", "x", "--dry-run")
        wait_for(lambda keep=keep: venue.admin(*keep).exit_code == 0)
    venue.do("keep-orders", "AAA")
    move_on(venue, 600)
    statuses = {firm: venue.orders(firm)[ref].status for firm, ref in refs.items()}
    assert statuses == {"AAA": Status.OPEN, "BBB": Status.INACTIVE}


@clause("HKATS 3.11")
def test_a_market_message_reaches_a_firm_that_logs_on_later(venue):
    venue.do("announce", "Margins rise at noon. 保證金")
    assert hears(venue, "Margins rise at noon. 保證金")


@clause("Metal 4.1")
def test_a_weather_signal_is_previewed_with_the_timetable_that_it_gives(venue):
    now = venue.as_firm("DDD", lambda client: client.time())
    stop = now.fromtimestamp(now.timestamp() + 15 * 60, now.tzinfo)
    lines = venue.do("weather", "typhoon", "on", "--dry-run").splitlines()
    at = next(n for n, line in enumerate(lines) if "FEM, FEQ" in line)
    assert lines[at + 1 : at + 3] == ["  08:30-09:00  pre-session", f"  09:00-{stop:%H:%M}  open"]
    assert "(T+1)" not in "".join(lines)
    assert not [code for code in ("HTF", "EF3") if code in "".join(lines)], "nothing is listed"
    assert "already not in force" in venue.admin("weather", "typhoon", "off", "--why", "x").stderr
    assert "17:15-01:00  open (T+1)" in venue.do("weather", "rainstorm", "on")
    venue.do("weather", "Rainstorm", "OFF")
    assert hears(venue, "The Black Rainstorm Warning is no longer in force.")


@clause("Metal 3.7.2")
def test_staff_change_a_days_hours_and_its_auction(venue):
    said = venue.do("hours", "FEQ", "--day", "9:00-15:00", "--after-hours", "18:00-02:00")
    assert "FEQ on 2027-03-01:" in said
    assert "09:00-15:00  open\n  17:30-18:00  pre-session (T+1)\n  18:00-02:00  open" in said
    said = venue.do("auction", "HSI", 10, 3, 2, "--on", "2027-03-02")
    assert "09:00-09:10  pre-opening\n  09:10-09:13  pre-open-allocation\n  09:13-09:15" in said


def test_staff_add_a_month_and_a_strike_and_set_a_close(venue):
    venue.do("add-month", "FEM", "2029-06")
    assert venue.buy("AAA", "FEMM9", "90").status == Status.OPEN
    venue.do("add-strike", "HSI-O", "2027-03", "30000")
    assert venue.series("HSI30000C7")[0].strike == 30000
    venue.do("set-close", "FEMN7", "98.75")
    assert venue.series("FEMN7")[0].closing_quotation == Decimal("98.75")


@clause("HKATS 3.1.1(e)")
def test_revoking_a_self_match_id_cancels_the_orders_that_carry_it(venue):
    venue.do("smp", "AAA", "desk", "cancel-oldest")
    venue.buy("AAA", "FEMJ7", "100", smp="desk")
    venue.buy("AAA", "HSIH7", "24000", smp="desk")
    assert "2 orders touched" in venue.do("smp", "AAA", "desk", "revoke")
    with pytest.raises(RejectedError, match="desk"):
        venue.buy("AAA", "FEMJ7", "100", smp="desk")


def butterfly(venue, firm, months="JKM"):
    legs = {f"FEM{month}7": ratio for month, ratio in zip(months, (1, -2, 1), strict=True)}
    return venue.as_firm(firm, lambda client: client.tailor_made(legs, Side.BUY, 1, 0))


@clause("Metal 3.8.7")
def test_staff_delete_one_tailor_made_combination_or_the_idle_ones(venue):
    venue.do("set-close", "FEMK7", "100")
    busy, idle = butterfly(venue, "AAA"), butterfly(venue, "AAA", "KMN")
    venue.as_firm("AAA", lambda client: client.cancel(idle.ref))
    assert f"It deletes {idle.series}." in venue.do("delete-tailor-made")
    said = venue.do("delete-tailor-made", busy.series.lower())
    assert busy.ref in said
    assert last_report(venue, "AAA", busy.ref).reason is Reason.DELETED
    deleted = [each["deleted"] for each in audit(venue, "--limit", 2)]
    assert deleted == [
        [idle.series],
        [busy.series],
    ]


@clause("Metal 3.8.6")
def test_staff_limit_a_firms_tailor_made_combinations_and_lift_the_limit(venue):
    venue.do("set-close", "FEMK7", "100")
    venue.do("limit-tailor-made", "BBB", 0)
    assert audit(venue, "--limit", 1)[0]["act"] == "limit-tailor-made firm=BBB count=0"
    with pytest.raises(RejectedError) as refusal:
        butterfly(venue, "BBB", "KNU")
    assert refusal.value.code == "combination_cap"
    venue.do("limit-tailor-made", "BBB", "default")
    assert butterfly(venue, "BBB", "KNU").status is Status.OPEN


@clause("Rule 815A(5)")
def test_staff_rule_on_a_blocks_price_and_call_a_special_margin(venue):
    accounts = {Side.BUY: "client", Side.SELL: "house"}
    sides = [BlockSide("GDUZ7", side, 30, "88.5", side.name, accounts[side]) for side in accounts]
    ruling = ("rule-block", "BBB", "BBB", "d1", "GDUZ7", "--price", "88.5")
    venue.do(*ruling, "--special-margin", "250,000", "--dry-run")
    with pytest.raises(RejectedError) as refusal:
        venue.as_firm("BBB", lambda client: client.block(sides, deal="d1"))
    assert refusal.value.code == "needs_ruling"
    venue.do(*ruling, "--special-margin", "250,000")
    venue.as_firm("BBB", lambda client: client.block(sides, deal="d1"))
    assert last_report(venue, "BBB", "SELL").fill.special_margin == 250_000
    assert audit(venue, "--limit", 1)[0]["act"].endswith("price=88.5 special_margin=250000")


@clause("HKATS 4.1")
def test_a_market_maker_quotes_from_its_registration_until_that_is_revoked(venue):
    def quote(firm, series):
        refused = venue.as_firm(firm, lambda client: client.mass_quote([Quote(series, (1, 50))]))
        return [each.code for each in refused]

    assert (quote("DDD", "FEMZ7"), quote("AAA", "GDUZ7")) == ([], ["not_a_maker"])
    venue.do("register-maker", "AAA", "gdu", "MM1")
    assert quote("AAA", "GDUZ7") == []
    assert "quote:MM1:GDUZ7:bid" in venue.do("revoke-maker", "AAA", "GDU", "MM1")
    assert (venue.orders("AAA"), quote("AAA", "GDUZ7")) == ({}, ["not_a_maker"])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["suspend", "NOPE"], 1, "no series 'NOPE' is listed"),
        (["suspend", "HSIH"], 1, "it could mean HSIH7"),
        (["resume", "FEM"], 1, "FEM is not suspended"),
        (["resume", "FEM", "--notice", "soon"], 2, "write it as 30s or 5m"),
        (["cancel", "AAA", "nothing"], 1, "unknown_order"),
        (["cancel", "AAA", ""], 2, "the ref is empty"),
        (["cancel-day-orders", ""], 2, "is empty"),
        (["amend", "AAA", "a"], 2, "give --qty"),
        (["set-close", "FEMJ7", "101.255"], 1, "off_tick"),
        (["set-close", "FEMJ7", "1e400"], 2, "is not a price"),
        (["hours", "FEM", "--day", "9-5"], 2, "are not hours"),
        (["hours", "FEM", "--day", "16:00-09:00"], 1, "must open before it closes"),
        (["hours", "FEM", "--no-after-hours", "--on", "2027-03-06"], 1, "not a business day"),
        (["add-month", "FEM", "soon"], 2, "write it as 2027-04"),
        (["announce", "x" * 2001], 1, "2000"),
        (["announce", "x" * 100_000], 1, "too_large"),
        (["announce", "\udcff"], 2, "not UTF-8"),
        (["clock", "--to", "2027-02-01 10:00"], 2, "never runs backwards"),
        (["clock", "--to", "2031-02-01 10:00"], 1, "at most 366 days"),
        (["clock", "--speed", "5000"], 1, "from 0 to 3600"),
        (["delete-tailor-made", "TMC_FEM/999"], 1, "TMC_FEM/999"),
        (["limit-tailor-made", "AAA", "few"], 2, "is not a limit"),
        (["rule-block", "A", "B", "d", "FEMJ7", "--price=1", "--special-margin=1,5"], 2, "amount"),
        (["register-maker", "AAA", "NOPE", "MM"], 1, "NOPE"),
        (["revoke-maker", "AAA", "FEM", "MM"], 1, "not_a_maker"),
        (["contracts", "missing.toml"], 2, "cannot read missing.toml"),
        (["users", "add", "x"], 2, "either --firm"),
        (["users", "add", "AAA", "--firm", "AAA"], 1, "there is already a user"),
        (["users", "remove", "admin"], 1, "the last administrator stays"),
    ],
)
def test_a_bad_act_gets_a_sentence_that_names_the_cause(running, arguments, status, words):
    result = running.admin(*arguments, "--why", "a test", "--yes")
    assert (result.exit_code, result.stderr.count("\n")) == (status, 1)
    assert words in result.stderr.replace("2,000", "2000")


def test_the_audit_trail_has_who_why_and_the_outcome_of_refused_acts_too(venue):
    password = {"PRAYA_NEW_PASSWORD": "a long enough password"}
    assert "Password" not in venue.do("users", "add", "mei", "--role", "operator", env=password)
    mei = {"PRAYA_STAFF": "mei", "PRAYA_STAFF_PASSWORD": "a long enough password"}
    assert venue.admin("announce", "Hello", "--why", "to greet", env=mei).exit_code == 0
    refused = venue.admin("suspend", "FEM", "--why", "a hunch", "--yes", env=mei)
    assert "takes the role supervisor, and yours is operator" in refused.stderr
    assert [(e["act"], e["why"], e["outcome"]) for e in audit(venue, "--by", "mei")] == [
        ("announce text=Hello", "to greet", "done"),
        ("suspend target=FEM (preview)", "a hunch", "refused"),
    ]
    everything = audit(venue, "--limit", 1000)
    assert [entry["number"] for entry in everything] == list(range(1, len(everything) + 1))
    assert everything[0]["act"] == "init shards=2 time_ms='2027-03-01 09:30:00' speed=0"
    assert "a long enough password" not in json.dumps(everything) + venue.err


def test_peoples_text_is_printed_as_text(venue):
    venue.buy("AAA", "FEMJ7", "100", ref="[red]a[/blue]")
    said = venue.admin("cancel", "AAA", "--why", "[/b]\x1b[2J\nforged\u202e", "--yes").output
    said += venue.admin("audit", "--limit", 1).output
    assert "[red]a[/blue]" in said
    assert r"[/b]\x1b[2J\nforged\u202e" in said
    assert all(line.isprintable() for line in said.split("\n"))


@clause("HKATS 2.3.5")
@clause("HKATS 2.3.8")
@clause("HKATS 2.3.9")
def test_a_user_is_given_a_password_then_another_and_is_removed(venue):
    async def can_log_on(password):
        try:
            async with Client(read_logins(venue.data).grpc, "EEE", "eve", password):
                return True
        except LoginError:
            return False

    one_time = venue.do("users", "add", "eve", "--firm", "EEE", "--type", "viewer").split()[-1]
    assert not asyncio.run(can_log_on(one_time))
    first = "a password of her own"
    passwords = {"PRAYA_PASSWORD": one_time, "PRAYA_NEW_PASSWORD": first}
    assert praya("password", "EEE", "eve", "--data", venue.data, env=passwords).exit_code == 0
    assert asyncio.run(can_log_on(first))
    assert ["EEE", "eve", "viewer"] in [
        row.split() for row in venue.admin("users", "list").stdout.split("\n")
    ]
    said = venue.do("users", "reset-password", "eve", "--firm", "EEE", "--save")
    second = read_logins(venue.data).user("EEE").password
    assert second not in said
    assert (asyncio.run(can_log_on(first)), asyncio.run(can_log_on(second))) == (False, True)
    venue.do("users", "remove", "eve", "--firm", "EEE")
    assert not asyncio.run(can_log_on(second))
    assert "eve" not in venue.admin("users", "list").stdout


def test_a_new_password_replaces_the_old_one_in_the_logins_file(venue):
    old = read_logins(venue.data).staff[0]
    venue.do("users", "reset-password", "admin")
    new = read_logins(venue.data).staff[0]
    assert (new.user, new.role, new.password != old.password) == ("admin", "administrator", True)
    assert "HKT (test venue, speed 0)" in venue.admin("clock").stdout


def test_only_staff_with_their_own_password_get_in(venue):
    logins = read_logins(venue.data)
    for user, password in (("admin", "not the password"), ("AAA", logins.user("AAA").password)):
        result = venue.admin("audit", "--as", user, env={"PRAYA_STAFF_PASSWORD": password})
        assert (result.exit_code, result.stdout) == (1, "")
        assert "no member of staff has that name and password" in result.stderr


def test_the_default_logins_are_not_sent_to_another_address(venue, monkeypatch):
    monkeypatch.chdir(venue.data.parent)
    address = f"127.0.0.1:{free_port()}"
    assert (
        "no password for admin"
        in praya("admin", "clock", "--control", address, "--as", "admin").stderr
    )
    result = venue.admin("clock", "--control", address)
    assert (result.exit_code, result.stderr) == (
        1,
        f"praya: no control service answers at {address} without TLS\n",
    )

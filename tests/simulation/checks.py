"""What must hold once a run has mended: the log is the truth, and everyone agrees with it."""

import hashlib
from collections import Counter, defaultdict

from praya.bus import topics
from praya.v1.log_wire import Events, Trade
from praya.v1.orders_wire import REPORT_KIND_REJECTED, ReportRun, Reports
from praya.wire import causes
from praya.wire.chain import Chain
from praya_matching.history.verifying import verify


def published(brokers):
    """Each firm's reports, and the trades."""
    chain, reports, trades = Chain(), defaultdict(list), []
    for record in brokers.records[topics.events(0)]:
        if link := chain.follow(record.value):
            for event in Events.from_bytes(link.events).events:
                if isinstance(event.kind, ReportRun):
                    reports[event.kind.firm] += Reports.from_bytes(event.kind.reports).reports
                elif isinstance(event.kind, Trade):
                    trades.append(event.kind)
    return reports, trades


def logged_links(brokers):
    chain = Chain()
    return [*filter(None, (chain.follow(x.value) for x in brokers.records[topics.events(0)]))]


def check_shown(shown, links):
    for link in shown:
        assert link.number <= len(links), f"link {link.number} was shown, and is lost"
        same = link.checksum == links[link.number - 1].checksum
        assert same, f"link {link.number} was shown, and is contradicted"


async def check(run):
    shown = list(run.shown)
    last = max(link.number for link in shown)
    await run.until("the log to have all", lambda: len(logged_links(run.brokers)) >= last)
    check_shown(shown, logged_links(run.brokers))
    for pod in filter(lambda pod: pod.service, run.gateways):
        assert not pod.service.metrics.value("snapshots_passed_over_total"), "an index was unfit"
    end = len(run.brokers.records[topics.events(0)])
    reports, trades = published(run.brokers)
    await run.until(
        "the firms to hear all their reports",
        lambda: all(len(each.heard) >= len(reports[each.firm]) for each in run.traders),
    )
    for trader in run.traders:
        check_trader(trader, reports[trader.firm])
    pod = run.pods[-1]
    await run.until(
        "clearing to save it all", lambda: pod.is_ready() and pod.service.saved_offset(0) >= end
    )
    check_register(pod.service.consumer.ledger, trades)
    verdict = await verify(run.log, 0, lambda *_: None)
    assert not verdict.problem, verdict.problem
    run.seen.update(trades=len(trades), skipped=verdict.skipped, snapshots=verdict.snapshots)
    kept = [run.brokers.records[name(0)] for name in (topics.commands, topics.events)]
    run.digest = hashlib.sha256(repr(kept).encode()).hexdigest()


def check_trader(trader, reports):
    for report in reports:
        causes.word(report.rejection)
    heard = [(each.number, each.wire.to_bytes()) for each in trader.heard]
    logged = [(number, each.to_bytes()) for number, each in enumerate(reports, 1)]
    assert heard == logged, f"{trader.firm} did not hear each of its reports once, in order"
    answers = [report for report in reports if report.request]
    asked = Counter(request.action.ref for request, _ in trader.sent)
    doubled = Counter(answer.ref for answer in answers) - asked
    assert not doubled, f"{trader.firm}'s requests were doubled: {list(doubled)}"
    done = Counter((each.ref, each.kind) for each in answers if each.kind != REPORT_KIND_REJECTED)
    told = Counter((each.ref, each.wire.kind) for _, each in trader.sent if not each.rejected)
    assert not told - done, f"{trader.firm} was told of what is lost: {list(told - done)}"
    assert not done - told, f"{trader.firm} was refused what took effect: {list(done - told)}"
    for request, answer in trader.sent:
        assert answer.ref == request.action.ref, f"{trader.firm} got another request's answer"


def check_register(ledger, trades):
    ledger.flush()
    rows = ledger.db.execute("SELECT buy_ref, sell_ref, qty, price FROM trades ORDER BY id")
    made = [(each.buyer.ref, each.seller.ref, each.qty, each.price) for each in trades]
    assert list(map(tuple, rows)) == made, "clearing has lost or doubled a trade"

"""Event records: their chain, and how a large output is split."""

import pytest

from praya.engine import restore, save
from praya.v1.log_wire import Heartbeat
from praya.v1.orders_wire import SIDE_BUY, CancelAll, Enter, ReportRun
from praya.wire.chain import Chain
from praya.wire.limits import EVENT_RECORD_BYTES
from tests.support.driver import only, record_of, reports_in, submission


def test_every_command_record_gives_a_link_even_if_nothing_happens(market):
    driver = market.driver
    first = driver.records[-1]
    assert driver.send(Heartbeat()) == []
    [link] = driver.records
    assert (link.number, link.command, link.more) == (first.number + 1, first.command + 1, False)
    assert (link.log_time_ms, driver.engine.chain.number) == (driver.log_ms, link.number)


def test_a_reader_takes_only_the_next_link(market):
    [first] = market.driver.links
    second, third = (market.driver.engine.apply(record_of(), 0)[0] for _ in range(2))
    damaged = bytes([second[0], second[1], second[2] ^ 1]) + second[3:]
    reader = Chain()
    offered = [second, first, first, third, damaged, b"", second, third]
    taken = [data for data in offered if reader.follow(data)]
    assert taken == [first, second, third]


def test_a_link_from_a_replica_that_went_another_way_is_not_taken(market):
    engine = market.driver.engine
    other = restore(save(engine))
    engine.apply(record_of(), market.driver.log_ms)
    other.apply(record_of(None), market.driver.log_ms)
    reader = Chain(engine.chain.number, engine.chain.checksum)
    assert reader.follow(other.apply(record_of(), market.driver.log_ms)[0]) is None
    assert reader.follow(engine.apply(record_of(), market.driver.log_ms)[0]) is not None


@pytest.mark.slow
def test_a_large_output_is_split_the_same_way_on_every_replica(market):
    driver, count = market.driver, 2000
    bids = [Enter(f"r{n}", "FEMH7", SIDE_BUY, 1, 10_000, text="文" * 200) for n in range(count)]
    driver.send(submission("AAA", "ann", 1, 1, *bids))
    replica = restore(save(driver.engine))
    record = record_of(submission("AAA", "ann", 1, count + 1, CancelAll()))
    events = driver.apply(record)
    assert replica.apply(record, driver.log_ms) == driver.links

    assert [link.more for link in driver.records] == [True, True, False]
    assert len({link.command for link in driver.records}) == 1
    assert max(map(len, driver.links)) < EVENT_RECORD_BYTES * 1.25
    assert [report.ref for _, report in reports_in(events)] == [bid.ref for bid in bids] + [""]
    runs = only(ReportRun, events)
    ends = [run.first_number + run.count for run in runs]
    assert [run.first_number for run in runs] == [count + 1, *ends[:-1]]

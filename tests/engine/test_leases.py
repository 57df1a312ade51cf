"""Gateways hold their users' connections on leases."""

import pytest

from praya.v1.log_wire import CONNECTION_LOST, CONNECTION_UP, Heartbeat, Presence, Refused
from tests.support.driver import only
from tests.support.market import clause

LEASE_MS = 3000


def beat(market, gateway, version=0, connection=None, delay_ms=0):
    changes = [Presence("BUY", "BUY", connection, delay_ms)] if connection else []
    return market.send(Heartbeat(gateway, LEASE_MS, version, changes))


def pass_log_time(market, log_ms):
    market.driver.log_ms += log_ms
    market.send(Heartbeat())


@pytest.fixture
def order(market):
    return market.buy(1, "100")


@clause("HKATS 3.1.1(f)")
def test_a_gateway_that_dies_counts_as_a_lost_connection(market, order):
    beat(market, "east", 1, CONNECTION_UP)
    pass_log_time(market, LEASE_MS)
    assert order.status == "open"
    pass_log_time(market, 1)
    assert order.state == ("inactive", "disconnected")


def test_each_heartbeat_renews_the_lease(market, order):
    beat(market, "east", 1, CONNECTION_UP)
    for _ in range(3):
        pass_log_time(market, LEASE_MS)
        beat(market, "east", 1)
    assert order.status == "open"


def test_a_gateway_that_was_only_slow_has_its_users_back(market, order):
    beat(market, "east", 1, CONNECTION_UP, delay_ms=60_000)
    pass_log_time(market, LEASE_MS + 1)
    beat(market, "east", 1)
    assert market.at("11:00").bids() == [order]


def test_a_user_is_lost_only_with_its_last_connection(market, order):
    beat(market, "east", 1, CONNECTION_UP), beat(market, "west", 1, CONNECTION_UP)
    beat(market, "east", 2, CONNECTION_LOST)
    assert order.status == "open"
    beat(market, "west", 2, CONNECTION_LOST)
    assert order.status == "inactive"


def test_a_user_who_moved_to_a_new_gateway_outlives_the_old_ones_lease(market, order):
    beat(market, "old", 1, CONNECTION_UP)
    pass_log_time(market, LEASE_MS - 1)
    beat(market, "new", 1, CONNECTION_UP)
    pass_log_time(market, 2)
    assert order.status == "open"


def test_a_retried_heartbeat_cannot_undo_a_later_one(market, order):
    beat(market, "east", 2, CONNECTION_UP)
    beat(market, "east", 1, CONNECTION_LOST)
    assert order.status == "open"


def test_a_late_record_does_not_end_a_lease(market, order):
    beat(market, "east", 1, CONNECTION_UP)
    market.driver.log_ms += 10 * LEASE_MS
    market.driver.send(Heartbeat(), deadline_ms=0)
    pass_log_time(market, -10 * LEASE_MS)
    assert market.bids() == [order]


def test_a_heartbeat_with_one_bad_change_makes_none(market, order):
    changes = [Presence("BUY", "BUY", CONNECTION_LOST, 0), Presence("BUY", "", CONNECTION_UP)]
    [refused] = only(Refused, market.send(Heartbeat("east", LEASE_MS, 1, changes)))
    assert (refused.rejection.code, order.status) == ("malformed", "open")

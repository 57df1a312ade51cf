"""A page that is open while a product moves to another shard."""

import pytest
from playwright.sync_api import expect

from praya.client import Validity
from tests.support.terminal import expect_rows, fill, press

pytestmark = pytest.mark.slow


def test_orders_that_have_moved_are_shown_once_and_can_be_changed(floor, sit):
    kept = {"validity": Validity.EXPIRY, "after_hours": True}
    floor.enter("AAA", "abe", "FEMJ7", ("buy", 5, "100"), ("buy", 2, "99"), **kept)
    abe = sit("AAA", "abe", "FEMJ7")
    orders = abe.rows("Orderbook")
    expect(orders).to_have_count(2)
    floor.staff("clock", "--to", "2027-03-02 07:00")
    [was] = {each.shard for each in floor.orders("AAA", "abe")}
    floor.staff("move-product", "FEM", 1 - was)
    floor.staff("clock", "--to", "2027-03-02 10:00")
    expect_rows(abe.rows("Price Depth"), "5|100.00||", "2|99.00||")
    expect(orders).to_have_count(2)

    abe.rows("Orderbook", "100.00").dblclick()
    fill(abe.dialog("Change Order"), Total_quantity=4)
    press(abe.dialog("Change Order"), "Change")
    expect(abe.said).to_have_text("Changed: Buy 4 FEMJ7 at 100.00")
    abe.rows("Orderbook", "99.00").click()
    abe.page.keyboard.press("Delete")
    expect(orders).to_have_count(1)
    abe.ticket("Buy", 1, "100.00").click()
    expect_rows(abe.rows("Price Depth"), "5|100.00||")
    assert {each.shard for each in floor.orders("AAA", "abe")} == {1 - was}

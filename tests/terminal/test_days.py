"""People's days at the terminal, in Chromium, against `praya run`."""

import re
import time
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from praya.client import BlockSide, RejectedError, Side
from tests.support.browser import log_on
from tests.support.line import Line
from tests.support.running import wait_for
from tests.support.terminal import cell, expect_rows, fill, press

pytestmark = pytest.mark.slow
clause = pytest.mark.clause


@clause("HKATS 3.1.2", "HKATS 3.8")
@clause(
    "HKATS 3.6",
    reading="A double click on an ask buys, and on a bid sells. As the book moves, only the"
    " Average Price follows it.",
)
def test_the_execute_order_window_works_out_quantity_price_and_average(floor, sit):
    asks = [("sell", n, f"100.0{n}") for n in range(1, 7)]
    floor.enter("BBB", "BBB", "FEMJ7", ("buy", 4, "99.98"), ("buy", 3, "99.98"), *asks)
    abe = sit("AAA", "abe", "FEMJ7")
    expect(abe.page.get_by_role("timer")).to_have_text("Closes in 7:00:00")
    expect(abe.page.locator(".clock")).to_have_text("Mon 1 Mar 202709:30:00HKT")
    five = ["7|99.98|100.01|1", *(f"||100.0{n}|{n}" for n in range(2, 6))]
    expect_rows(abe.rows("Price Depth"), *five)

    cell(abe.rows("Price Depth", "100.03"), 2).dblclick()
    execute = abe.dialog("Execute Order: FEMJ7")

    def shows(price, qty, average):
        expect(execute.get_by_label("Price", exact=True)).to_have_value(price)
        expect(execute.get_by_label("Quantity")).to_have_value(qty)
        expect(execute.get_by_label("Average price", exact=True)).to_have_text(average)

    shows("100.03", "6", "100.023333")
    expect(execute.get_by_label("Validity")).to_have_value("fak")
    execute.get_by_label("Price", exact=True).press("ArrowUp")
    shows("100.04", "10", "100.03")
    fill(execute, Quantity=22)
    shows("100.06", "22", "0")
    fill(execute, Quantity=2)
    shows("100.02", "2", "100.015")
    press(execute, "Buy")
    expect(abe.said).to_have_text("✓ Bought 1 FEMJ7 at 100.02; 2 of 2 filled")
    prices = "FEMJ7|7|99.98|100.02|1|100.02|1|▲ 0.01|100.02|100.01|2|2"
    expect_rows(abe.rows("Price Information", re.compile(r"^FEMJ7\d")), prices)
    expect(abe.window("Chart")).to_contain_text("O 100.01 H 100.02 L 100.01 C 100.02 Volume 2")
    press(abe.window("Chart"), "5m")
    expect(abe.window("Chart")).to_contain_text("FEMJ7 09:30 O 100.01")

    queue = abe.rows("Order Depth")
    expect_rows(queue.filter(has_text="99.98"), "4|99.98|100.02|1", "3|99.98|100.03|3")
    cell(queue.first, 1).dblclick()
    shows("99.98", "7", "99.98")
    fill(execute, Quantity=8, Validity="Fill or Kill")
    press(execute, "Sell")
    expect(abe.said).to_have_text(
        "⚠ Nothing traded, and the order is cancelled: Sell 8 FEMJ7 at 99.98"
    )
    cell(queue.first, 1).dblclick()
    fill(execute, Quantity=9)
    press(execute, "Sell")
    expect(abe.said).to_have_text("⚠ Sold 7 of 9, and the rest is cancelled: Sell 9 FEMJ7 at 99.98")


@clause("HKATS 3.2", "HKATS 3.4", "HKATS 3.10")
@clause("HKATS 3.5", reading="Another user's orders are cancelled one by one.")
def test_a_trader_enters_changes_inactivates_and_cancels_orders_in_the_windows(floor, sit):
    floor.enter("AAA", "abe", "FEMK7", ("sell", 9, "101.10"))
    ann = sit("AAA", "ann", "FEMK7")
    expect(ann.window("Enter Order").get_by_label("Price")).to_have_value("101.10")
    book, orders = ann.window("Orderbook"), ann.rows("Orderbook")
    ann.ticket("Buy", 5, "101.005").click()
    expect(ann.window("Enter Order").get_by_role("alert")).to_contain_text("tick")
    ann.ticket("Buy", 5, "101.05", Account="chan", Validity="Until Expiry").dblclick()
    expect(ann.said).to_have_text("Accepted: Buy 5 FEMK7 at 101.05")
    fill(ann.window("Enter Order"), Account="house", Validity="Rest of Day")
    ann.page.keyboard.press("Escape")

    for key in ("s", "2", "Tab", "ArrowUp", "ArrowUp", "Enter"):
        ann.page.keyboard.press(key)
    mine = ["FEMK7|Sell|101.12|2||Active|Rest of Day|ann|house|*|"]
    expect_rows(orders, *mine, "FEMK7|Buy|101.05|5||Active|Until Expiry|ann|chan|*|")

    ann.ticket("Buy", 100, "105").click()
    asked = ann.dialog("Confirm Order")
    expect(asked).to_contain_text(re.compile("large order.*more than 2% above the market"))
    press(asked, "Back")

    orders.last.dblclick()
    change = ann.dialog("Change Order")
    fill(change, Total_quantity=4)
    expect(change).to_contain_text("keep its place")
    fill(change, Price="101.06")
    expect(change).to_contain_text("back of the queue")
    press(change, "Change")
    expect(ann.said).to_have_text("Changed: Buy 4 FEMK7 at 101.06")
    orders.first.click()
    orders.last.click(modifiers=["Shift"])
    press(book, "Inactivate")
    expect(orders.filter(has_text="Inactive")).to_have_count(2)
    expect_rows(ann.rows("Price Depth"), "||101.10|9")
    press(book, "Activate")
    expect_rows(ann.rows("Price Depth"), "4|101.06|101.10|9", "||101.12|2")
    orders.first.click()
    ann.page.keyboard.press("Delete")
    expect(orders).to_have_count(1)

    press(book, "Firm")
    cancel = ann.open("Cancel Order")
    fill(cancel, Whose_orders="abe's")
    press(cancel, "Cancel orders")
    expect_rows(orders, "FEMK7|Buy|101.06|4|*")
    floor.enter("AAA", "abe", "FEMK7", ("sell", 1, "102"))
    press(ann.open("Cancel Order"), "Cancel orders")
    expect_rows(orders, "FEMK7|Sell|102.00|1||Active|Rest of Day|abe|*")
    fill(ann.open("Cancel Order"), Whose_orders="Everyone's at AAA", In="FEMK7")
    press(cancel, "Cancel orders")
    expect(orders).to_have_count(0)
    assert floor.orders("AAA", "ann") == []

    ann.page.reload()
    expect(ann.rows("Order History", re.compile("FEMK7.*Cancelled"))).to_have_count(4)
    expect(ann.rows("Order History", re.compile("FEMK7.*102.00.*abe.*By ann"))).to_have_count(1)
    expect(ann.rows("Order History", re.compile("Rejected.*tick"))).to_have_count(1)


def test_the_keyboard_never_carries_a_figure_into_the_next_order(floor, sit):
    floor.enter("BBB", "BBB", "FEMH8", ("buy", 9, "99.90"), ("sell", 9, "100.10"))
    kim = sit("KEYS", "kim", "FEMH8")
    expect(kim.window("Enter Order").get_by_label("Price")).to_have_value("100.00")

    def keys(text, said):
        kim.page.keyboard.type(text + "\n")
        expect(kim.said).to_have_text(said)

    keys("b2", "Accepted: Buy 2 FEMH8 at 99.90")
    keys("s3", "Accepted: Sell 3 FEMH8 at 100.10")
    cell(kim.rows("Price Depth", "12"), 2).dblclick()
    expect(kim.dialog("Execute Order").get_by_label("Quantity")).to_have_value("12")
    keys("5", "✓ Bought 5 FEMH8 at 100.10")
    kim.rows("Orderbook", "Buy").dblclick()
    keys("1", "Changed: Buy 1 FEMH8 at 99.90")


def test_the_ladder_trades_with_a_click_shows_own_orders_and_holds_still(floor, sit):
    floor.enter("BBB", "BBB", "FEMM7", ("buy", 4, "99.98"), ("sell", 6, "100.02"))
    oz = sit("ODD", "oz", "FEMM7")
    fill(oz.window("Ladder"), Quantity=3)
    rung = oz.rows("Ladder", "99.99")
    place = rung.bounding_box()
    cell(rung, 1).dblclick()
    cell(oz.rows("Ladder", "100.03"), 3).click()
    expect_rows(oz.rows("Ladder", "100.03"), "||100.03|3|3")
    expect_rows(rung, "3|3|99.99||")
    floor.enter("BBB", "BBB", "FEMM7", ("buy", 1, "100.01"))
    expect_rows(oz.rows("Ladder", "100.01"), "|1|100.01||")
    cell(rung, 0).click()
    cell(oz.rows("Ladder", "100.03"), 4).click()
    expect(oz.rows("Orderbook")).to_have_count(0)
    assert rung.bounding_box() == place


@clause("HKATS 3.9", "HKATS 3.13")
@clause("HKATS 6.1", reading="The file has the trades that the window shows, oldest first.")
@clause("HKATS 6.2")
def test_the_ticker_tells_local_company_and_external_and_both_windows_export(floor, sit, export):
    floor.enter("BBB", "BBB", "FEMN7", ("sell", 3, "98.10"), ("sell", 3, "98.20"))
    floor.enter("AAA", "abe", "FEMN7", ("buy", 1, "98.10"), ref="=1+1")
    floor.enter("DDD", "DDD", "FEMN7", ("buy", 2, "98.10"))
    ann = sit("AAA", "ann", "FEMN7")
    ann.ticket("Buy", 3, "98.20").click()
    expect(ann.said).to_have_text("✓ Bought 3 FEMN7 at 98.20")
    ticker, trades = ann.window("Ticker"), ann.rows("Ticker", "FEMN7")
    expect(trades).to_have_count(3)
    exported = [row for row in export(ann, "Ticker") if row["series"] == "FEMN7"]
    assert [(row["time"], row["price"], row["qty"], row["origin"]) for row in exported] == [
        ("2027-03-01 09:30:00.000", "98.10", "1", "company"),
        ("2027-03-01 09:30:00.000", "98.10", "2", "external"),
        ("2027-03-01 09:30:00.000", "98.20", "3", "local"),
    ]
    for origin, shown in {"Local": "98.20|3", "Company": "98.10|1", "External": "98.10|2"}.items():
        press(ticker, origin)
        expect_rows(trades, f"09:30:00|FEMN7|{shown}|Buy")
    ticker.get_by_label("Market").select_option("HSI")
    expect(ann.rows("Ticker")).to_have_count(0)

    expect_rows(ann.rows("Positions", "FEMN7"), "FEMN7|house|4||98.20|+10.00 USD")
    expect(ann.window("Positions").get_by_role("table", name="headroom")).to_contain_text("30,000")
    ours = ["*|FEMN7|Buy|98.20|3|Book|ann|*", "*|FEMN7|Buy|98.10|1|Book|abe|house|=1+1|*"]
    expect_rows(ann.rows("Trade History", "FEMN7"), *ours)
    exported = [row for row in export(ann, "Trade History") if row["series"] == "FEMN7"]
    assert [(row["user"], row["qty"]) for row in exported] == [("abe", "1"), ("ann", "3")]
    assert exported[0]["ref"] == "'=1+1"


@clause("HKATS 3.14")
def test_a_trader_answers_a_block_trade_and_creates_a_combination(floor, sit):
    floor.enter("BBB", "BBB", "FEMQ7", ("buy", 1, "97"), ("sell", 1, "98"))
    floor.staff("set-close", "FEMQ7", "97.5")
    dee = sit("DEALS", "dee", "FEMQ7")
    side = BlockSide("FEMQ7", Side.SELL, 60, "97.50")
    floor.trade("BBB", "BBB", lambda client: client.block([side], counterparty="DEALS"))
    expect(dee.said).to_have_text("⚠ BBB offers a block trade: Buy 60 FEMQ7 at 97.50")
    press(dee.window("Block Offers"), "Answer…")
    press(dee.dialog("Block Trade"), "Review")
    press(dee.dialog("Confirm Block Trade"), "Enter")
    expect_rows(dee.rows("Ticker", "FEMQ7"), "09:30:00|FEMQ7|97.50|60|Block")
    expect(dee.rows("Block Offers")).to_have_count(0)

    tailor = dee.open("Tailor-made Combination")
    press(tailor, "Add a leg")
    for row, (series, ratio) in enumerate([("FEMQ7", 1), ("FEMU7", 2), ("FEMV7", 1)]):
        fill(tailor.locator(".row").nth(row), Series=series, Ratio=ratio)
    fill(tailor, Price="-0.05")
    press(tailor, "Create")
    expect_rows(dee.rows("Orderbook"), "TMC_FEM/001|Buy|-0.05|1|*")
    expect_rows(dee.rows("Price Information", "TMC"), "TMC_FEM/001|1|-0.05|*")
    fill(dee.window("Series/Combinations"), Filter="tmc")
    expect_rows(dee.rows("Series/Combinations"), "★|*|Butterfly|+1 FEMQ7 -2 FEMU7 +1 FEMV7|*")


@clause("HKATS 4.3")
def test_a_market_maker_quotes_in_price_quotation_and_answers_in_quote_reply(floor, sit):
    maker = sit("DDD", "DDD", "FEMH7")
    row = maker.rows("Price Quotation", re.compile("^FEMH7(?!/)"))
    fill(row, Bid_quantity=10, Bid="102.50", Ask="102.55", Ask_quantity=12)
    press(row, "Send")
    expect_rows(maker.rows("Price Depth"), "10|102.50|102.55|12")
    protection = maker.open("Protection")
    fill(protection, Volume=2)
    press(protection, "Apply")
    expect(protection).to_be_hidden()
    floor.enter("BBB", "BBB", "FEMH7", ("buy", 3, "102.55"))
    expect(maker.window("Market Messages")).to_contain_text("Protection has cancelled")
    press(maker.open("Protection"), "Reset, to quote again")
    press(protection, "Apply")

    floor.trade("BBB", "BBB", lambda client: client.request_quote("FEMH7", 25))
    request = maker.rows("Quote Reply", "FEMH7")
    fill(request, Bid="102.40", Ask="102.60")
    request.get_by_label("Ask", exact=True).press("Enter")
    expect(request).to_contain_text("25 × 102.40 / 102.60 × 25")  # noqa: RUF001
    press(maker.window("Price Quotation"), "Pull all")
    expect(maker.said).to_have_text("Pulled 2 sides")
    fill(maker.open("Quote Request"), Series="femh7", Quantity=7)
    press(maker.dialog("Quote Request"), "Request")
    expect(maker.rows("Quote Reply", "FEMH7")).to_have_count(2)


def test_a_risk_manager_sets_a_limit_watches_it_fill_and_kills(floor, sit):
    rita = sit("RISKY", "rita")
    expect(rita.page.locator("nav > button")).to_have_text(["Market", "Risk", "Firm"])
    limits = rita.window("Limits")
    press(limits, "Set limit…")
    fill(rita.dialog("Set Limit"), Limit="open-buys", Value="1,0")
    press(rita.dialog("Set Limit"), "Set")
    expect(rita.dialog("Set Limit").get_by_role("alert")).to_contain_text("a whole number")
    fill(rita.dialog("Set Limit"), Value=10)
    press(rita.dialog("Set Limit"), "Set")
    expect(rita.dialog("Set Limit")).to_be_hidden()
    floor.enter("RISKY", "rob", "FEMX7", ("buy", 9, "90"))
    expect_rows(rita.rows("Limits", "open-buys: FEM"), "open-buys: FEM|9|10|Warning")
    expect(rita.rows("Orderbook")).to_have_count(1)

    press(limits, "Kill…")
    expect(rita.dialog("Kill").get_by_label("Group")).to_have_value("default")
    fill(rita.dialog("Kill"), Why="a runaway")
    press(rita.dialog("Kill"), "Kill")
    expect(limits).to_contain_text("Killed by RISKY/rita: a runaway")
    expect(rita.rows("Orderbook")).to_have_count(0)
    with pytest.raises(RejectedError, match="blocked"):
        floor.enter("RISKY", "rob", "FEMX7", ("buy", 1, "90"))
    press(limits, "Release…")
    press(rita.dialog("Release"), "Release")
    expect(rita.said).to_contain_text("Release: done")
    floor.enter("RISKY", "rob", "FEMX7", ("buy", 1, "90"))


def test_a_lost_connection_shows_mends_itself_and_doubles_nothing(floor, sit):
    with Line(int(floor.url.rpartition(":")[2])) as line:
        fay = sit("FAR", "fay", "FEMZ7", f"http://127.0.0.1:{line.port}")
        now = time.time()
        fay.page.clock.set_fixed_time(now)

        def send_unheard(qty, arrives):
            line.carries_answers, line.carries_requests = False, arrives
            fay.ticket("Buy", qty, "80").click()
            expect(fay.page.get_by_text("1 request waiting, outcome not yet known")).to_be_visible()
            if arrives:
                wait_for(lambda: floor.orders("FAR", "fay"))
            line.cut()
            expect(fay.trouble).to_contain_text("Connection lost")

        send_unheard(1, arrives=True)
        line.mend()
        expect(fay.said).to_have_text("Accepted: Buy 1 FEMZ7 at 80.00")

        send_unheard(2, arrives=False)
        line.mend()
        expect(fay.said).to_have_text("Accepted: Buy 2 FEMZ7 at 80.00")

        send_unheard(3, arrives=False)
        cell(fay.rows("Ladder", "79.99"), 1).click()
        expect(fay.said).to_contain_text("Nothing was sent")
        floor.enter("BBB", "BBB", "FEMZ7", ("sell", 1, "80"))
        fay.page.clock.set_fixed_time(now + 60)
        line.mend()
        expect(fay.said).to_contain_text("Buy 3 FEMZ7 at 80.00 was rejected: it did not reach")
        expect_rows(fay.rows("Price Depth"), "2|80.00||")
        expect(fay.rows("Trade History")).to_have_count(1)
        assert [(o.qty, o.price) for o in floor.orders("FAR", "fay")] == [(2, Decimal(80))]


@clause("HKATS 3.11", reading="The window can be covered, but not closed.")
def test_market_messages_and_other_free_text_show_as_text(floor, sit):
    markup = '<img src=x onerror="document.title=1"><b>鐵礦石</b>'
    floor.staff("announce", markup)
    floor.enter("ODD", "oz", "FEMF8", ("buy", 1, "70"), text=markup, ref="<i>r</i>")
    oz = sit("ODD", "oz")
    expect(oz.window("Market Messages").get_by_text(markup)).to_have_count(1)
    expect(oz.page.get_by_label("Close Market Messages")).to_have_count(0)
    oz.rows("Orderbook", markup).dblclick()
    expect(oz.dialog("Change Order").get_by_label("Text")).to_have_value(markup)
    press(oz.dialog("Change Order"), "Back")
    press(oz.window("Orderbook"), "Cancel")
    expect_rows(oz.rows("Order History", "FEMF8"), f"*|Cancelled|oz|<i>r</i>|{markup}")
    expect(oz.page.locator("main :is(img, b, i)")).to_have_count(0)
    assert oz.page.evaluate("document.cookie") == ""


def test_a_viewer_has_no_order_entry_and_keeps_its_watchlist_and_layout(floor, sit):
    vera = sit("AAA", "vera")
    page = vera.page
    expect(page.locator("nav > button")).to_have_text(["Market", "Firm"])
    expect(page.get_by_role("tab", name="Enter Order")).to_have_count(0)
    fill(vera.window("Series/Combinations"), Filter="FEMG8")
    press(vera.window("Series/Combinations"), "Watch FEMG8")
    page.get_by_role("tab", name="Positions").drag_to(vera.window("Ticker"))
    page.get_by_label("Close Ladder").click()
    page.reload()
    expect(vera.window("Positions").get_by_role("tab")).to_have_text(["Ticker", "Positions"])
    expect(page.get_by_role("tab", name="Ladder")).to_have_count(0)
    expect(vera.rows("Price Information", "FEMG8")).to_have_count(1)
    vera.menu("Reset Layout")
    expect(page.get_by_role("tab", name="Ladder")).to_have_count(1)
    vera.menu("Log Off")
    expect(vera.dialog("Log on")).to_be_visible()


def test_a_session_that_ends_asks_again_and_a_one_time_password_is_replaced(floor, sit):
    ben = sit("AAA", "ben")
    expect(ben.window("Large Positions")).to_contain_text("No position is large enough")
    one_time = floor.reset_password("AAA", "ben")
    asking = ben.dialog("Log on")
    expect(asking).to_contain_text("Your session has ended")
    log_on(ben.page, "ben", "not the password")
    expect(asking.get_by_role("alert")).to_contain_text("is wrong")
    log_on(ben.page, "ben", one_time)
    fill(asking, New_password="a password of my own", New_password_again="a password of my own")
    press(asking, "Log on")
    ben.expect_connected()


def test_a_tab_that_is_not_run_for_a_while_keeps_its_connection(floor, sit):
    vera, closed = sit("AAA", "vera"), []
    vera.page.on("websocket", lambda socket: socket.on("close", closed.append))
    vera.page.clock.install()
    vera.page.reload()
    vera.expect_connected()
    # As when a browser wakes a tab: each timer that is overdue fires once.
    vera.page.clock.fast_forward("10:00")
    floor.staff("announce", "Still there?")
    expect(vera.window("Market Messages")).to_contain_text("Still there?")
    assert closed == []

from unittest.mock import Mock

from praya.client import Report
from praya.files.collector import Collector
from praya.v1 import orders_wire as wire


def test_a_trade_stays_with_the_order_that_made_it_when_another_firm_takes_it_up():
    results = Mock()
    collector, fill = Collector(results), wire.Fill(7, 100, 3, wire.TRADE_KIND_BOOK)
    for firm, kind, ref in [
        ("AAA", wire.REPORT_KIND_TRADED, "1"),
        ("CCC", wire.REPORT_KIND_TRANSFERRED_IN, ""),
    ]:
        report = wire.Report(kind, ref=ref, side=wire.SIDE_BUY, fill=fill)
        collector.take(firm, [Report(report, 0, 1, 0)])
    collector.finish()
    [((_, trade), _)] = results.trade.call_args_list
    assert (trade.buyer.firm, trade.buyer.ref) == ("AAA", "1")

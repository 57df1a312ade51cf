"""The manual says what the code does."""

import re

from praya_gateway.fix import wording
from tools.reference.pages import ROOT


def test_the_manual_gives_each_reject_code_its_reason():
    page = (ROOT / "docs/reference/fix.md").read_text()
    for name, reasons in [
        ("OrdRejReason", wording.ORDER_REJECTS),
        ("CxlRejReason", wording.CANCEL_REJECTS),
        ("QuoteEntryRejectReason", wording.QUOTE_REJECTS),
        ("QuoteRequestRejectReason", wording.QUOTE_REQUEST_REJECTS),
    ]:
        row = re.search(rf"^\| {name} \d+ \| (.*) \|$", page, re.MULTILINE)[1]
        parts = [re.findall(r"`(\w+)`", part) for part in row.split(";")]
        assert {code: int(number) for number, *codes in parts for code in codes} == reasons

"""The manual and the dictionary say what the code does."""

import re

from praya_gateway.fix import wording
from tools.fix_tables import ROOT, files


def test_the_dictionary_and_the_table_of_messages_are_current():
    stale = [path.name for path, text in files().items() if path.read_text() != text]
    assert not stale, "run `python -m tools.fix_tables`"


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

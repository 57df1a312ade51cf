"""What a field says is obeyed or refused, and what engines routinely add does no harm."""

import pytest

from praya.v1.contracts_wire import Contracts
from praya.v1.staff_wire import RegisterMaker, SetClose
from tests.support.fix import shown
from tests.support.venue import open_venue, shipped_contracts

BUY = "55=FEMH7|54=1|38=2|40=2|44=100|"
SPREAD = "54=1|38=2|40=2|44=0|555=2|600=GDUH7|624=2|600=GDUJ7|624=1|"
QUOTE = "117=q|55=FEMH7|132=99|134=5|"
SIDE = "552=1|54=1|453=1|448=BETA|447=D|452=17|"
DEAL = "880=d|55=FEMJ7|32=100|31=100|"


@pytest.fixture
async def venue(tmp_path):
    contracts = Contracts.from_bytes(shipped_contracts().to_bytes())
    contracts.products = [each for each in contracts.products if each.code in ("FEM", "GDU")]
    async with open_venue(tmp_path, contracts, fix_port=0) as opened:
        await opened.act(RegisterMaker("ALPHA", "FEM", "MM"))
        for series in ("FEMJ7", "GDUH7"):
            await opened.act(SetClose(series, 100_000_000))
        yield opened


@pytest.fixture
async def ask(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)

    async def ask(kind, body, names="Text"):
        peer.send_text(kind, body)
        return shown(await peer.next(), names)

    ask.peer = peer
    return ask


async def check_refused(ask, cases):
    for kind, body, tag in cases:
        text = await ask(kind, body)
        assert text.startswith("unsupported: ") and f"tag {tag}" in text, (body, text)


async def test_what_engines_routinely_add_is_taken(ask):
    extras = (
        "1=house|21=1|15=USD|22=5|48=FEMH7.HK|100=XHKF|207=XHKF|167=FUT|461=FCECSX|200=202703|"
        "202=0|231=100|107=Iron ore March|460=2|60=20270301-02:00:00|75=20270301|59=0|432=20270301|"
        "63=0|77=O|99=0|423=2|854=1|528=A|581=1|526=x|376=y|47=A|109=c|12=0.5|13=3|1028=N|7001=x|"
        "453=2|448=ann|447=D|452=12|802=1|523=desk|803=1|448=c|447=D|452=24|78=0|"
    )
    assert await ask("D", "11=a|" + BUY + extras, "ExecType Text") == "0 -"
    assert await ask("G", "11=b|41=a|37=0-1|" + BUY + extras, "ExecType Text") == "5 -"
    cancel = "11=c|41=b|37=NONE|55=FEM|200=202703|167=FUT|54=1|38=1|40=2|44=100|21=1|58=bye|"
    assert await ask("F", cancel, "ExecType LeavesQty") == "4 0"
    assert await ask("q", "11=q|530=7|55=NA|54=7|167=FUT|207=XHKF|", "MassCancelResponse") == "7"
    assert await ask("S", QUOTE + "537=1|301=2|15=USD|336=T|", "QuoteStatus") == "0"
    assert await ask("R", "131=r|146=1|55=FEMH7|54=1|38=5|40=2|", "Text") == "-"
    legs = SPREAD.replace("624=2|", "609=FUT|610=202703|623=1|624=2|687=2|564=O|654=1|")
    assert await ask("AB", "11=s|55=GDUH7/J7|167=MLEG|" + legs, "ExecType Text") == "0 -"


async def test_an_order_that_says_something_else_is_refused(ask):
    wrong = (
        "200=202704 167=OPT 461=OCXXXX 201=1 202=95 541=20270101 48=FEMJ7 107=FEMJ7 15=HKD 231=5"
        " 75=20270226 432=20270305 59=1|432=20270301 126=20270301-03:00:00 99=98 423=9 854=0"
        " 77=R 63=1 18=G 110=2 111=1 168=20270301-03:00:00 388=0 453=1|448=BETA|452=14 78=1"
    )
    cases = [
        ("D", f"11=a|{BUY}{each}|", each.split("|")[-1].split("=")[0]) for each in wrong.split()
    ]
    await check_refused(ask, cases)
    await check_refused(
        ask,
        [
            ("D", "128=BETA|11=a|" + BUY, 128),
            ("D", "212=1|213=x|11=a|" + BUY, 212),
            ("AB", "11=a|55=GDUH7/K7|" + SPREAD, 555),
            ("AB", "11=a|" + SPREAD + "687=3|", 687),
            ("AB", "11=a|" + SPREAD + "564=C|", 564),
            ("AB", "11=a|" + SPREAD + "610=202705|", 610),
            ("AB", "11=a|15=HKD|" + SPREAD, 15),
        ],
    )


@pytest.mark.parametrize("answered", [True, False])
async def test_a_change_must_describe_the_order_that_it_names(ask, answered):
    cases = [
        ("F", "55=FEMJ7|", 55),
        ("F", "55=FEMH7|54=2|", 54),
        ("F", "55=FEMH7|1=other|", 1),
        ("G", BUY + "77=C|", 77),
        ("G", BUY + "2362=desk|", 2362),
        ("AC", SPREAD, 55),
        *[("F", "55=FEMH7|37=0-9|", 37)] * answered,
    ]
    peer = ask.peer
    sent = [peer.encode_text("D", "11=a|1=house|" + BUY)]
    if answered:
        peer.writer.write(sent.pop())
        await peer.next("8")
    sent += [peer.encode_text(kind, "11=b|41=a|" + body) for kind, body, _ in cases]
    peer.writer.write(b"".join(sent))
    if not answered:
        await peer.next("8")
    for _, body, tag in cases:
        assert f"tag {tag}," in await peer.says("9", "Text"), body
    for more in ("59=1|", "386=1|336=T+1|"):
        assert "message of its own" in await ask("G", f"11=b|41=a|{BUY}18=S|{more}")
    assert await ask("G", f"11=b|41=a|{BUY}18=S|59=0|", "OrdStatus") == "9"


async def test_a_change_must_describe_a_colleagues_order_too(venue, ask):
    colleague = await venue.connect("ALPHA", "abe")
    await colleague.buy("FEMH7", 2, 100, ref="a")
    for kind, body, term in [
        ("F", "55=FEMJ7|", "series"),
        ("G", BUY.replace("54=1", "54=2"), "side"),
        ("F", "55=FEMH7|1=other|", "account"),
        ("F", "55=FEMH7|37=0-9|", "order id"),
        ("F", "55=FEMH7|37=7-1|", "order id"),
        ("G", BUY + "77=C|", "position effect"),
        ("G", BUY + "2362=desk|", "self-match prevention id"),
        ("G", "55=FEMH7|54=1|38=2|40=1|", "price"),
        ("G", BUY.replace("44=100", "44=99") + "18=S|", "price"),
        ("G", BUY.replace("38=2", "38=1") + "18=S|", "quantity"),
        ("G", BUY + "18=S|59=1|", "validity"),
        ("G", BUY + "18=S|386=1|336=T+1|", "T+1 mark"),
    ]:
        text = await ask(kind, "11=b|41=a|" + body)
        assert text == f"unknown_order: order 'a' has another {term} than the request says"
    true = f"11=b|41=a|37=0-1|1=house|{BUY}77=O|18=S|59=0|386=1|336=T|"
    assert await ask("G", true, "OrdStatus OrderQty") == "9 2"


async def test_a_cancel_may_repeat_every_term_of_its_order(ask):
    terms = BUY + "59=6|432=20270305|386=1|336=T+1|18=1|99=0|110=1|111=0|75=20270301|15=USD|"
    for name, kind, body in ("a", "D", terms), ("s", "AB", "55=GDUH7/J7|" + SPREAD):
        assert await ask(kind, f"11={name}|{body}", "ExecType Text") == "0 -"
        assert await ask("H", f"11={name}|{body}", "OrdStatus Text") == "0 -"
        assert await ask("F", f"11=c{name}|41={name}|{body}", "ExecType Text") == "4 -"


async def test_a_mass_request_is_about_what_it_describes_and_no_more(ask):
    for name, month, side in ("h", "H", 1), ("j", "J", 1), ("k", "K", 2):
        await ask("D", f"11={name}|55=FEM{month}7|54={side}|38=1|40=2|44=100|")
    await check_refused(
        ask,
        [
            ("q", "11=q|530=7|55=FEMH7|", 55),
            ("q", "11=q|530=7|200=202703|", 200),
            ("q", "11=q|530=1|55=FEM|167=OPT|", 167),
            ("q", "11=q|530=1|55=FEM|48=12345|", 48),
            ("q", "11=q|530=1|55=FEMJ7|200=202703|", 200),
            ("q", "11=q|530=7|336=T+1|", 336),
            ("AF", "584=m|585=1|55=FEM|", 55),
        ],
    )
    assert await ask("AF", "584=m|585=7|54=2|", "ClOrdID TotNumReports") == "k 1"
    assert await ask("AF", "584=m|585=7|1=other|", "TotNumReports") == "0"
    assert await ask("x", "320=l|559=4|167=OPT|", "TotNoRelatedSym") == "0"
    for said, name in ("200=202703", "h"), ("107=FEMK7", "k"):
        assert await ask("q", f"11=q|530=1|55=FEM|{said}|", "ClOrdID ExecType") == f"{name} 4"
        assert await ask.peer.says("r", "TotalAffectedOrders") == "1"
    assert await ask("AF", "584=m|585=7|", "ClOrdID TotNumReports") == "j 1"


async def test_a_quote_is_firm_until_it_is_replaced_or_it_is_refused(venue, ask):
    mass = "117=m|293=4|296=1|302=s|311=FEM|304=1|295=1|299=e|55=FEMH7|132=99|"
    await check_refused(
        ask,
        [
            ("S", QUOTE + "537=0|", 537),
            ("S", QUOTE + "62=20270301-01:00:00|", 62),
            ("S", QUOTE + "647=5|", 647),
            ("S", QUOTE + "336=night|", 336),
            ("S", "97=Y|" + QUOTE, 97),
            ("i", mass + "62=20270301-01:00:00|", 62),
            ("Z", "117=z|298=4|295=1|55=FEMH7|", 55),
            ("U1", "117=p|55=FEM|9004=5|", 9003),
        ],
    )
    assert await ask("i", mass, "QuoteStatus") == "0"
    await (await venue.connect("BETA")).sell("FEMH7", 9, 99)
    assert await ask.peer.says("8", "LastQty OrdStatus") == "4 2"


async def test_a_trade_report_that_says_cancel_never_books_a_block(ask):
    await check_refused(
        ask,
        [
            ("AE", f"571=a|856=6|{DEAL}{SIDE}", 572),
            ("AE", f"571=a|856=1|{DEAL}{SIDE}", 856),
            ("AE", f"571=a|150=H|{DEAL}{SIDE}", 150),
            ("AE", f"571=a|572=z|{DEAL}{SIDE}", 572),
            ("AE", f"571=a|{DEAL}75=20270226|{SIDE}", 75),
            ("AE", f"571=a|{DEAL}{SIDE}15=HKD|", 15),
            ("AE", f"571=a|{DEAL}{SIDE}797=Y|", 797),
        ],
    )
    assert (await ask("AE", f"571=c|856=6|572=a|{DEAL}{SIDE}")).startswith("unknown_order: ")
    report = f"571=a|487=0|856=0|828=1|570=N|{DEAL}75=20270301|{SIDE}37=x|15=USD|"
    assert await ask("AE", report, "TrdRptStatus ExecType") == "0 0"
    assert await ask("AE", f"571=c|856=6|572=a|{DEAL}{SIDE}", "TrdRptStatus ExecType") == "0 4"


async def test_a_trade_report_cancels_no_ordinary_order(ask):
    await ask("D", "11=a|" + BUY)
    assert (await ask("AE", f"571=c|856=6|572=a|{DEAL}{SIDE}")).startswith("unknown_order: ")
    assert await ask("H", "11=a|55=FEMH7|", "OrdStatus") == "0"


async def test_a_logon_that_cannot_be_followed_is_refused(venue, ask, peers):
    peer = peers("ALPHA", "abe")
    await peer.dial(venue.gateway)
    peer.send_logon(TestMessageIndicator=True)
    assert "tag 464" in await peer.says("3", "Text")
    ask.peer.number = 1
    assert (await ask("A", "98=0|108=30|141=Y|9002=Y|")).startswith("CancelOnDisconnect cannot")

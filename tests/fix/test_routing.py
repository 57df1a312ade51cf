"""What is sent on someone's behalf is answered to them."""

from praya.v1.contracts_wire import Contracts
from praya.v1.postings_wire import Bust, BustedTrade, HeldTrade, Party
from praya.v1.staff_wire import RegisterMaker, SetClose
from tests.support.fix import order, shown
from tests.support.market_data import market_venue
from tests.support.venue import shipped_contracts
from tests.support.waiting import until

TO = "DeliverToCompID DeliverToSubID DeliverToLocationID"
FUND = "115=FUND|116=desk|144=HK|"


async def test_an_orders_reports_go_to_its_client_on_resends_and_at_another_gateway(
    venue, peers, tmp_path
):
    peer, beta, names = peers(), await venue.connect("BETA"), f"ClOrdID ExecType {TO}"
    await peer.log_on(venue.gateway)
    assert await peer.ask("D", "8", names, header=FUND, **order("a", qty=2)) == "a 0 FUND desk HK"
    assert await peer.ask("D", "8", names, **order("own")) == "own 0 - - -"
    assert await peer.ask("D", "8", names, header="115=B|", **order("b")) == "b 0 B - -"
    assert await peer.ask("D", "8", names, header="115=C|", **order("c", qty=0)) == "c 8 C - -"
    replace = order("a2", qty=2, OrigClOrdID="a")
    assert await peer.ask("G", "8", names, **replace) == "a2 5 FUND desk HK"
    peer.hang_up()
    await until(lambda: not venue.gateway.metrics.value("fix_sessions"))

    async with venue.new_gateway(venue.log, index_dir=tmp_path / "other") as other:
        await other.wait_ready()
        await peer.log_on(other)
        await beta.sell("SAMPLE", 2, 100)
        assert await peer.says("8", names) == "a2 F FUND desk HK"
        parties = Party("ALPHA", "ann", ref="a"), Party("BETA", "bob")
        trade = HeldTrade(1, 0, 20270301, "SAMPLE", 100_000_000, 2, 1, *parties)
        await venue.act(Bust([BustedTrade(trade)]))
        assert await peer.says("8", names) == "a2 H FUND desk HK"
        await beta.sell("SAMPLE", 1, 100)
        assert await peer.says("8", names) == "own F - - -"
        everything = {"header": "115=Z|", "ClOrdID": "q", "MassCancelRequestType": 7}
        assert await peer.ask("q", "8", names, **everything) == "b 4 B - -"
        assert await peer.says("r", TO) == "Z - -"
        again = await peer.ask("2", "8", f"{names} PossDupFlag", BeginSeqNo=2, EndSeqNo=3)
        assert (again, await peer.says("8", names)) == ("a 0 FUND desk HK Y", "own 0 - - -")
        peer.hang_up()


async def test_every_kind_of_answer_goes_to_whoever_asked(tmp_path, peers):
    contracts = Contracts.from_bytes(shipped_contracts().to_bytes())
    contracts.products = [each for each in contracts.products if each.code == "FEM"]
    async with market_venue(tmp_path, contracts, fix_port=0, start=["marketdata"]) as venue:
        await venue.act(RegisterMaker("ALPHA", "FEM", "MM"))
        await venue.act(SetClose("FEMJ7", 100_000_000))
        peer, beta = peers(), await venue.connect("BETA")
        await peer.log_on(venue.gateway)
        side = "453=1|448=ALPHA|452=17|"
        deal = f"571=k|880=d|55=FEMJ7|32=100|31=100|552=2|54=1|{side}54=2|{side}1=MM|"
        for client, (kind, body, answers) in enumerate(
            [
                ("1", "112=x|", "0"),
                ("D", "11=a|", "3"),
                ("E", "66=list|", "j"),
                ("F", "11=b|41=none|55=FEMH7|", "9"),
                ("H", "11=none|55=FEMH7|", "8"),
                ("AE", deal, "AR AE AE"),
                ("x", "320=a|559=0|55=FEMH7|", "y"),
                ("c", "320=a|321=0|55=FEMH7|", "d"),
                ("e", "324=a|55=FEMH7|263=0|", "f"),
                ("g", "335=a|263=0|", "h"),
                ("V", "262=a|263=0|267=1|269=0|146=1|55=FEMH7|", "W"),
                ("S", "117=q|55=FEMH7|132=99|134=5|", "AI"),
                ("AF", "584=m|585=7|", "8"),
            ]
        ):
            peer.send_text(kind, f"115={client}|{body}")
            for answer in answers.split():
                assert await peer.says(answer, "DeliverToCompID") == str(client), kind
        for header, to in (FUND, "FUND desk HK"), ("", "- - -"):
            peer.send_text("S", f"{header}117=q|55=FEMH7|132=99|134=5|")
            await peer.next("AI")
            await beta.sell("FEMH7", 1, 99)
            assert shown(await peer.next("8"), f"ExecType {TO}") == f"F {to}"
        peer.hang_up()

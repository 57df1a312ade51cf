from contextlib import closing

from praya.v1.contracts_wire import StrikeRange
from tests.resharding.shards import Shards
from tests.support.driver import few_contracts
from tests.support.market import millionths


def test_options_keep_their_volatility_and_a_bust_reprices_them_after_a_move():
    contracts = few_contracts("HSI", "HSI-O")
    contracts.products[1].strikes = [StrikeRange(*map(millionths, ("23800", "24200", "200")))]
    market = Shards(contracts=contracts, series="HSI24000C7")

    def put_once_priced():
        due = [each.valuer.due() for each in market.ledger.projections]
        assert [shard for shard, commands in enumerate(due) if commands] == [market.home]
        market.send(*due[market.home])
        return market.close("HSI24000O7")

    with closing(market.ledger.db):
        market.deal(1, "24000", series="HSIH7")
        error = market.deal(1, "675")
        market.at("2027-03-02 07:00").move_to(1)
        assert put_once_priced() == "675"
        market.at("17:00").restart()
        assert put_once_priced() == "663"
        market.bust(error)
        assert put_once_priced() == "530"

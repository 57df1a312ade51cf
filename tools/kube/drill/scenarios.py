"""What is played on the two sites: all of `praya drill`, and what only a deployment has."""

from typing import Any

from praya.local.two_sites import TIE_BREAKER
from praya_drill import scenarios, site_faults
from praya_drill.scenarios import Scenario
from praya_drill.setups import normal
from praya_drill.stage import Stage
from tools.kube.drill import disasters, upkeep
from tools.kube.drill.venue import PodVenue


async def _others_killed(venue: PodVenue, stage: Stage) -> None:
    parts = "marketdata", "statistics", "control"
    victims = [x for part in parts for x in await venue.running(part) if x.site == venue.active]
    victims += await venue.running(f"kafka-{TIE_BREAKER}")
    await scenarios.kill_together(victims, stage)
    await site_faults.revive(venue, stage, "started again")


# No time is judged, since the cluster may be emulated.
SCENARIOS: dict[str, Scenario[Any]] = {
    **{name: each._replace(target_s=None) for name, each in scenarios.SCENARIOS.items()},
    "others-killed": Scenario(
        "Market data, the Faust worker, control and the tie-breaker are killed at once",
        None,
        normal,
        _others_killed,
    ),
    "drain": Scenario("One of production's two nodes is drained", None, normal, upkeep.drain),
    "certificate-renewed": Scenario(
        "Each place's certificate is replaced", None, normal, upkeep.certificate_renewed
    ),
    "volumes-lost": Scenario(
        "Production is rebuilt from the other site", None, normal, disasters.volumes_lost
    ),
    "both-sites-lost": Scenario(
        "The venue is restored from its archive", None, disasters.restore, disasters.trade_again
    ),
    "product-moved": Scenario(
        "A product moves to a new shard", None, upkeep.add_a_shard, upkeep.product_moved
    ),
}
RESTORED = "both-sites-lost"
"""From here on, FIX sessions begin anew."""
ON_LATER_DAYS = "product-moved"
"""It is played after the drill's own day has been cleared."""

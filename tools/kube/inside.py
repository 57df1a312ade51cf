"""The steps of `python -m tools.kube` that run in the hub: `STEP [IMAGE [SCENARIO...]]`."""

import sys

from praya.local.cache import ToolError
from praya.runtime.logs import configure_logging
from tools.kube import cluster
from tools.kube.sites import ChartSites


def main(step: str, image: str = "", *scenarios: str) -> None:
    if step == "nodes":
        cluster.build()
    elif step == "sites":
        ChartSites(is_private=True).found(image)
    else:
        from tools.kube.drill.run import drill_in_pods

        configure_logging("error")
        raise SystemExit(not drill_in_pods(image, scenarios))


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except ToolError as error:
        raise SystemExit(f"error: {error}") from None

"""`make soak`: many more seeds than the tests run."""

import argparse
import logging
import secrets
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from praya.runtime.logs import configure_logging
from tests.simulation.scenario import Run, simulate
from tests.simulation.stories import STORIES


def attempt(story, seed):
    try:
        return simulate(seed, story=story)[1]
    except Exception:
        traceback.print_exc()
        return None


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
    parser.add_argument("--runs", type=int, default=5000)
    parser.add_argument("--first", type=int, default=secrets.randbelow(10**9), help="seed")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    stories = {story.__name__: story for story in STORIES}
    parser.add_argument("--story", choices=stories, help="in place of faults at random")
    parser.add_argument("-v", action="store_true", help="show the services' logs")
    asked = parser.parse_args()
    seeds, seen, failed = range(asked.first, asked.first + asked.runs), Counter(), []
    logs = (configure_logging, ["debug"]) if asked.v else (logging.disable, [])
    with ProcessPoolExecutor(asked.jobs, None, *logs) as pool:
        results = pool.map(partial(attempt, stories.get(asked.story, Run)), seeds)
        for count, (seed, found) in enumerate(zip(seeds, results, strict=True), 1):
            if found is None:
                failed.append(seed)
            seen.update(found)
            if count % 250 == 0 or count == asked.runs:
                print(f"{count:,} runs from seed {asked.first}: {len(failed)} failed", flush=True)
    print(", ".join(f"{what} {count:,}" for what, count in sorted(seen.items())))
    if failed:
        sys.exit(f"These seeds failed: {failed}")


if __name__ == "__main__":
    main()

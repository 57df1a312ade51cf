"""Writes makers.csv: how each market maker met its obligations, day by day."""

from typing import Final, final

from praya.files.outputs import Outputs
from praya.makers import COLUMNS, Score, Scorer
from praya.v1.contracts_wire import Contracts
from praya.v1.log_wire import Event, MakerChanged
from praya.wire.cells import cell

FILE_NAMES: Final = ("makers.csv",)


@final
class Makers:
    def __init__(self, outputs: Outputs, contracts: Contracts) -> None:
        # Only these firms' reports need be given to `take`.
        self.firms: set[str] = set()
        self._scorer = Scorer(contracts)
        self._file = outputs.table("makers.csv", ",".join(COLUMNS))

    def take(self, event: Event) -> None:
        if isinstance(event.kind, MakerChanged):
            self.firms.add(event.kind.firm)
        self._write(self._scorer.take(event))

    def finish(self, time_ms: int) -> None:
        """The last day, as far as it got."""
        self._write(self._scorer.scores(time_ms))

    def _write(self, scores: list[Score]) -> None:
        for score in scores:
            self._file.write(",".join([cell(text) for text in score.row()]) + "\n")

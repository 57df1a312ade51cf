"""What risk knows of one shard: built from that shard's events, and from nothing else."""

from typing import Final, Self

from praya.codec import MalformedError
from praya.engine.allowance import MILLION, SLICES, margin_in_hkd
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION
from praya.v1.controls_wire import Controls, ExpectRisk, LargePosition, Lease, Leases, Usage
from praya.v1.log_wire import Event, EventRecord, RaiseRules
from praya.v1.members_wire import Member
from praya.v1.risk_state_wire import GroupTerms, SavedShare, SavedSlice, SavedView, Valuation
from praya.v1.staff_wire import ActResult, Define
from praya.wire import causes
from praya.wire.sift import mask_of, sift
from praya_risk.limits import ORDER_RATE, PERIOD_OF, THROTTLES, GroupLimits

Key = tuple[str, str]
"""A firm, and one of its groups."""

# So that a service that was away still finds the burst that came after it left.
_KEPT_MS: Final = 60_000
_WANTED: Final = mask_of(
    *(Event(0, kind) for kind in (Usage(), Controls(), LargePosition(), Member(), Define())),
    *(Event(0, kind) for kind in (ActResult(), Leases(), RaiseRules(), ExpectRisk())),
)


def terms_of(controls: Controls) -> GroupTerms:
    try:
        return GroupTerms.from_bytes(controls.terms)
    except MalformedError:
        return GroupTerms()


class Share:
    """One shard's part of a group."""

    def __init__(self, controls: Controls) -> None:
        self.controls = controls
        self.terms = terms_of(controls)
        self.limits = GroupLimits(self.terms.limits)
        self.usage: dict[str, Usage] = {}
        self.leases: dict[str, Lease] = {}
        self.lease_reports = 0
        self.slices: dict[str, dict[int, int]] = {name: {} for name in PERIOD_OF}
        """For what is counted over a period, the amount in each slice of log time."""

    def slice_ms(self, name: str) -> int:
        return self.limits.setting(PERIOD_OF[name]) * 1000 // SLICES

    def count(self, name: str, log_ms: int, amount: int) -> None:
        slices, slice_ms = self.slices[name], self.slice_ms(name)
        number = log_ms // slice_ms
        if number not in slices:
            while (
                slices and (oldest := next(iter(slices))) < number - SLICES - _KEPT_MS // slice_ms
            ):
                del slices[oldest]
        slices[number] = min(slices.get(number, 0) + amount, 2**62)

    def under(self, controls: Controls) -> "Share":
        """A release, or another limit or period, starts a count afresh."""
        new = Share(controls)
        new.usage, new.lease_reports = self.usage, self.lease_reports
        named = {ceiling.name for ceiling in controls.ceilings}
        new.leases = {name: lease for name, lease in self.leases.items() if name in named}
        if new.terms.released == self.terms.released:
            for name, period in PERIOD_OF.items():
                if all(new.limits.get(each) == self.limits.get(each) for each in (name, period)):
                    new.slices[name] = self.slices[name]
        return new


class ShardView:
    def __init__(self) -> None:
        self.log_ms = 0
        """Every command record before this log time has been read."""
        self.time_ms = 0
        self.whole = True
        """The last command record's events have all been read."""
        self.takes_leases = False
        self.valuations: dict[str, Valuation] = {}
        self.members: dict[str, Member] = {}
        self.shares: dict[Key, Share] = {}
        self.large: dict[tuple[str, str, str], LargePosition] = {}
        # Groups that this command record gave their first controls: their usage is all history.
        self._new: set[Key] = set()

    def apply(self, record: EventRecord, changed: dict[Key, int]) -> list[ActResult]:
        """Notes in `changed` each group that it touches, with the log time of the first change."""
        results, touched = [], set[Key]()
        for kind in sift(record.events, _WANTED):
            if isinstance(kind, Usage | Leases):
                if (key := (kind.firm, kind.group)) in self.shares:
                    self._note(key, kind, record.log_time_ms)
                    touched.add(key)
            elif isinstance(kind, Controls):
                self._control(kind)
                touched.add((kind.firm, kind.group))
            elif isinstance(kind, RaiseRules | ExpectRisk):
                self.takes_leases = True
                touched.update(self.shares)
            elif isinstance(kind, LargePosition):
                self.large[kind.firm, kind.client, kind.series] = kind
                if not kind.large:
                    del self.large[kind.firm, kind.client, kind.series]
            elif isinstance(kind, Member):
                self.members[kind.name] = kind
            elif isinstance(kind, Define):
                self._value(kind)
                touched.update(self.shares)
            elif isinstance(kind, ActResult):
                causes.word(kind.rejection)
                results.append(kind)
        for key in touched:
            changed[key] = min(changed.get(key, record.log_time_ms), record.log_time_ms)
        self.whole = not record.more
        if self.whole:
            self.log_ms, self.time_ms = record.log_time_ms, record.time_ms
            self._new.clear()
        return results

    @property
    def can_be_saved(self) -> bool:
        return not self._new

    def _control(self, controls: Controls) -> None:
        key = controls.firm, controls.group
        if share := self.shares.get(key):
            self.shares[key] = share.under(controls)
        else:
            self.shares[key] = Share(controls)
            self._new.add(key)

    def _note(self, key: Key, news: Usage | Leases, log_ms: int) -> None:
        if isinstance(news, Usage):
            self._use(key, news, log_ms)
        else:
            self.shares[key].leases |= {lease.name: lease for lease in news.leases}
            self.shares[key].lease_reports += 1

    def _use(self, key: Key, usage: Usage, log_ms: int) -> None:
        share = self.shares[key]
        before = share.usage.get(usage.product) or Usage()
        share.usage[usage.product] = usage
        if key in self._new:
            return
        if usage.orders > before.orders:
            share.count(ORDER_RATE, log_ms, usage.orders - before.orders)
        traded = max(usage.bought - before.bought, 0) + max(usage.sold - before.sold, 0)
        if traded and (valuation := self.valuations.get(usage.product)):
            share.count(THROTTLES[valuation.option], log_ms, traded * valuation.margin // MILLION)

    def _value(self, define: Define) -> None:
        if define.contracts is None:
            return
        self.valuations = {}
        for product in define.contracts.products:
            if product.code in define.products:
                margin = margin_in_hkd(define.contracts, product)
                option = product.kind == PRODUCT_KIND_OPTION
                self.valuations[product.code] = Valuation(product.code, option, margin)

    def save(self) -> SavedView:
        shares = [
            SavedShare(
                share.controls,
                list(share.usage.values()),
                [
                    SavedSlice(name, number, amount)
                    for name, slices in share.slices.items()
                    for number, amount in slices.items()
                ],
                list(share.leases.values()),
            )
            for share in self.shares.values()
        ]
        return SavedView(
            log_ms=self.log_ms,
            time_ms=self.time_ms,
            valuations=list(self.valuations.values()),
            members=list(self.members.values()),
            shares=shares,
            large=list(self.large.values()),
            takes_leases=self.takes_leases,
        )

    @classmethod
    def restore(cls, saved: SavedView) -> Self:
        view = cls()
        view.log_ms, view.time_ms = saved.log_ms, saved.time_ms
        view.takes_leases = saved.takes_leases
        view.valuations = {each.product: each for each in saved.valuations}
        view.members = {each.name: each for each in saved.members}
        view.large = {(each.firm, each.client, each.series): each for each in saved.large}
        for each in saved.shares:
            share = Share(each.controls or Controls())
            share.usage = {usage.product: usage for usage in each.usage}
            share.leases = {lease.name: lease for lease in each.leases}
            for piece in each.slices:
                share.slices[piece.name][piece.number] = piece.amount
            view.shares[share.controls.firm, share.controls.group] = share
        return view

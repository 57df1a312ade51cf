"""Market makers' registration (HKATS 4.1 and 4.5) and protection."""

from mypy_extensions import i64

from praya.engine.matching import lifecycle
from praya.engine.state.firm import Firm
from praya.engine.state.maker import Maker
from praya.engine.state.market import Order, Sender
from praya.engine.state.shard import Shard
from praya.v1 import orders_wire as wire
from praya.v1.log_wire import Event, MakerChanged
from praya.v1.staff_wire import RegisterMaker
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.units import MINUTE_MS
from praya.wire.wording import literal

_WINDOW_MS_MAX: i64 = 60 * MINUTE_MS


def find(firm: Firm, product: str, account: str) -> Maker:
    """The account may be left out by a firm that has only one in the product."""
    accounts = firm.makers.get(product, {})
    if not account and len(accounts) == 1:
        return next(iter(accounts.values()))
    maker = accounts.get(account)
    if maker is not None:
        return maker
    if not accounts:
        raise causes.NOT_A_MAKER.error(firm.name, product)
    known = ", ".join(literal(each) for each in accounts)
    raise causes.WHICH_MAKER_ACCOUNT.error(firm.name, product, known)


def find_for(sender: Sender, product: str, account: str) -> Maker:
    maker = find(sender.firm, product, account)
    if not sender.may_quote:
        raise causes.NOT_A_QUOTER.error(sender.user)
    return maker


def quotes_of(shard: Shard, maker: Maker) -> list[Order]:
    """The live sides of its quotes, oldest first."""
    return shard.live(shard.firms[maker.firm]).named(maker.refs)


def register(shard: Shard, request: RegisterMaker, preview: bool) -> None:
    shard.find_market(request.product)
    if not 0 < len(request.account) <= NAME_LENGTH_MAX or ":" in request.account:
        raise causes.MAKER_ACCOUNT_NAME.error(NAME_LENGTH_MAX)
    firm = shard.firms.get(request.firm) or Firm(request.firm)
    outsider = shard.members_only and firm.member is None
    if outsider or not firm.may_make_market(request.product, request.account):
        raise causes.MAKER_UNFIT.error(request.firm, request.product, request.account)
    if preview:
        return
    accounts = shard.firm(request.firm).makers.setdefault(request.product, {})
    if request.account not in accounts:
        maker = accounts[request.account] = Maker(request.firm, request.product, request.account)
        announce(shard, maker, True)


def revoke(shard: Shard, maker: Maker) -> None:
    for order in quotes_of(shard, maker):
        lifecycle.cancel(shard, order, wire.REASON_MAKER_REVOKED)
    makers = shard.firms[maker.firm].makers
    del makers[maker.product][maker.account]
    if not makers[maker.product]:
        del makers[maker.product]
    announce(shard, maker, False)


def announce(shard: Shard, maker: Maker, registered: bool) -> None:
    changed = MakerChanged(maker.firm, maker.product, maker.account, registered)
    shard.outbox.publish(Event(kind=changed))


def set_protection(shard: Shard, sender: Sender, request: wire.SetProtection) -> None:
    maker = find_for(sender, shard.find_market(request.product).product.code, request.account)
    if request.volume_max < 0 or request.delta_max < 0:
        raise causes.PROTECTION_LIMIT.error()
    if (request.volume_max or request.delta_max) and not 0 < request.window_ms <= _WINDOW_MS_MAX:
        raise causes.PROTECTION_WINDOW.error()
    maker.window_ms = request.window_ms
    maker.volume_max, maker.delta_max = request.volume_max, request.delta_max
    shard.outbox.done(sender, 0)


def reset_protection(shard: Shard, sender: Sender, request: wire.ResetProtection) -> None:
    find_for(sender, shard.find_market(request.product).product.code, request.account).reset()
    shard.outbox.done(sender, 0)


def pull_quotes(shard: Shard, maker: Maker) -> None:
    """Cancels a maker's quotes, once the instruction that tripped its protection is over."""
    notice = wire.Report(wire.REPORT_KIND_PROTECTED, series=maker.product, account=maker.account)
    shard.outbox.send(shard.firms[maker.firm], notice)
    for order in quotes_of(shard, maker):
        lifecycle.cancel(shard, order, wire.REASON_PROTECTION)

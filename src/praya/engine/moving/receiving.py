"""Gathers another shard's parcel, piece by piece, and takes each parcel in once."""

from xxhash import xxh3_64_digest

from praya.engine.moving import unpacking
from praya.engine.moving.footing import DIGEST_BYTES, footing_of, ref_digest
from praya.engine.state.shard import Shard
from praya.v1.resharding_wire import CheckArrival, Consignment, Footing, ReceiveParcel
from praya.v1.snapshot_wire import Delivery, Parcel
from praya.wire import causes
from praya.wire.limits import SHARDS_MAX


def check(shard: Shard, request: CheckArrival) -> None:
    """This is the shard's only say: once the products have left, it takes them, however late."""
    coming, here = request.consignment or Consignment(), shard.outbox.shard
    theirs = coming.footing or Footing()
    if shard.definition is None:
        raise causes.MOVE_OTHER_DAY.error(here, theirs.date)
    ours = footing_of(shard)
    if ours.date != theirs.date:
        raise causes.MOVE_OTHER_DAY.error(here, theirs.date)
    if shard.clearing_date != ours.date:
        raise causes.MOVE_DAY_CUT.error(here)
    if ours.contracts != theirs.contracts or shard.next_definition is not None:
        raise causes.MOVE_CONTRACTS.error()
    if ours.firms != theirs.firms:
        raise causes.MOVE_FIRMS.error(here)
    if ours.controls != theirs.controls:
        raise causes.MOVE_CONTROLS.error(here)
    refs = {coming.refs[at : at + DIGEST_BYTES] for at in range(0, len(coming.refs), DIGEST_BYTES)}
    for firm in shard.firms.values() if refs else []:
        for order in shard.live(firm).oldest_first():
            if ref_digest(order) in refs:
                raise causes.MOVE_REF_TAKEN.error(firm.name, order.ref)


def receive(shard: Shard, request: ReceiveParcel, preview: bool) -> Consignment:
    sender = request.from_shard
    if sender == shard.outbox.shard or not 0 <= sender < SHARDS_MAX or request.link <= 0:
        raise causes.BAD_PARCEL.error()
    delivery = shard.deliveries.get(sender)
    if delivery is None or delivery.link < request.link:
        delivery = Delivery(sender, request.link)
    if delivery.done or delivery.link > request.link:
        return Consignment(received=request.size)
    received = sum([len(piece) for piece in delivery.pieces])
    if preview or request.offset != received or not request.piece:
        return Consignment(received=received)
    received += len(request.piece)
    if received < request.size:
        delivery.pieces.append(request.piece)
    else:
        parcel = _open(shard, b"".join([*delivery.pieces, request.piece]))
        delivery.pieces, delivery.done = [], True
        unpacking.take_in(shard, parcel, sender, request.link)
    shard.deliveries[sender] = delivery
    return Consignment(received=received)


def _open(shard: Shard, data: bytes) -> Parcel:
    body = data[:-DIGEST_BYTES]
    if xxh3_64_digest(body) != data[-DIGEST_BYTES:] or shard.definition is None:
        raise causes.BAD_PARCEL.error()
    parcel = Parcel.from_bytes(body)
    left, known = parcel.left, shard.catalogue.products
    if left is None or left.to_shard != shard.outbox.shard:
        raise causes.BAD_PARCEL.error()
    if any(code in shard.markets or code not in known for code in left.products):
        raise causes.BAD_PARCEL.error()
    return parcel

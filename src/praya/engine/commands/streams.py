"""Carries out each of a stream's requests once, and in order, however often they are sent."""

from mypy_extensions import i64

from praya.codec import MalformedError, next_item
from praya.engine.state.firm import Firm, Stream
from praya.engine.state.market import Order, Sender
from praya.engine.state.shard import Shard
from praya.engine.trading import access, blocks, makers, order_entry, quotes, tailor_made
from praya.engine.trading.follow_up import after_command
from praya.v1.log_wire import Event, Resend, Submission
from praya.v1.orders_wire import (
    REASON_REQUESTED,
    Activate,
    Amend,
    Block,
    Cancel,
    CancelAll,
    CancelQuotes,
    Enter,
    Inactivate,
    ListOrders,
    MassQuote,
    Quote,
    Rejection,
    Request,
    RequestQuote,
    ResetProtection,
    SetProtection,
    TailorMade,
    Void,
    read_request,
)
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX, STREAMS_MAX, TEXT_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.voids import ref_of


def submit(shard: Shard, submission: Submission) -> None:
    _check(submission)
    firm = shard.firm(submission.firm)
    if submission.first_number > _next_number(shard, submission):
        ask_again(shard, submission)
        return
    stream = _open_stream(shard, firm, submission.stream)
    sender = access.sender_for(shard, firm, submission.user)
    outbox, data = shard.outbox, submission.requests
    outbox.take_requests_from(sender, submission.stream)
    number = submission.first_number
    at: i64 = 0
    end: i64 = len(data)
    while at < end:
        start, at = next_item(data, at, end)
        if number == stream.next_number:
            stream.next_number += 1
            outbox.request = number
            _serve(shard, sender, stream, data, start, at)
        number += 1
    outbox.take_requests_from(None, 0)


def ask_again(shard: Shard, submission: Submission) -> None:
    resend = Resend(
        submission.firm[:NAME_LENGTH_MAX], submission.stream, _next_number(shard, submission)
    )
    shard.outbox.publish(Event(kind=resend))


def _check(submission: Submission) -> None:
    names = (submission.firm, submission.user)
    if not all(0 < len(name) <= NAME_LENGTH_MAX for name in names):
        raise causes.SENDER_UNNAMED.error()
    if submission.stream <= 0 or submission.first_number <= 0:
        raise causes.STREAM_NUMBERS.error()
    at: i64 = 0
    end: i64 = len(submission.requests)
    try:
        while at < end:
            at = next_item(submission.requests, at, end)[1]
    except MalformedError as error:
        raise causes.SUBMISSION_UNREADABLE.error(error) from None


def _next_number(shard: Shard, submission: Submission) -> i64:
    firm = shard.firms.get(submission.firm)
    stream = None if firm is None else firm.streams.get(submission.stream)
    return 1 if stream is None else stream.next_number


def _open_stream(shard: Shard, firm: Firm, key: int) -> Stream:
    # Taking it out and putting it back keeps the firm's streams in order of last use.
    stream = firm.streams.pop(key, None) or Stream(1, 0)
    if len(firm.streams) >= STREAMS_MAX:
        del firm.streams[next(iter(firm.streams))]
    firm.streams[key] = stream
    stream.used_log_ms = shard.clock.log_ms
    return stream


def _serve(
    shard: Shard, sender: Sender, stream: Stream, data: bytes, start: i64, stop: i64
) -> None:
    try:
        request = read_request(data, start, stop)
    except MalformedError as error:
        rejection = causes.REQUEST_UNREADABLE.rejection(error)
        shard.outbox.reject(sender, "", shard.as_logged(rejection))
        return
    try:
        if sender.restricted:
            access.check_restricted(shard, sender, request)
        _carry_out(shard, sender, stream, request)
    except RejectError as refusal:
        _reject(shard, sender, request, shard.as_logged(refusal.rejection))
    after_command(shard)


def _reject(shard: Shard, sender: Sender, request: Request, rejection: Rejection) -> None:
    action = request.action
    series = action.series if isinstance(action, Quote) else ""
    shard.outbox.reject(sender, ref_of(request), rejection, series)


def _carry_out(shard: Shard, sender: Sender, stream: Stream, request: Request) -> None:
    action = request.action
    if isinstance(action, Enter):
        order_entry.enter(shard, sender, action)
    elif isinstance(action, Cancel):
        order_entry.cancel(shard, _named(shard, sender, request, action.ref_utf8))
    elif isinstance(action, Amend):
        order = _named(shard, sender, request, action.ref_utf8)
        order_entry.amend(shard, order, action, REASON_REQUESTED)
    elif isinstance(action, Inactivate):
        order_entry.inactivate(shard, _named(shard, sender, request, action.ref_utf8))
    elif isinstance(action, Activate):
        order_entry.activate(
            shard, _named(shard, sender, request, action.ref_utf8), REASON_REQUESTED
        )
    elif isinstance(action, CancelAll):
        order_entry.cancel_all(shard, sender, action)
    elif isinstance(action, ListOrders):
        order_entry.list_orders(shard, sender, action.ref_utf8)
    elif isinstance(action, Void):
        rejection = Rejection(action.code[:NAME_LENGTH_MAX], action.message[:TEXT_LENGTH_MAX])
        shard.outbox.reject(sender, action.ref, rejection)
    elif isinstance(action, TailorMade):
        tailor_made.enter(shard, sender, stream, action)
    elif isinstance(action, Block):
        blocks.enter(shard, sender, action)
    else:
        _make_market(shard, sender, request)


def _named(shard: Shard, sender: Sender, request: Request, ref: bytes) -> Order:
    order = order_entry.find_order(shard, sender.firm, ref)
    if request.expected is not None and shard.rules >= 2:
        order_entry.check_expected(order, request.expected)
    return order


def _make_market(shard: Shard, sender: Sender, request: Request) -> None:
    action = request.action
    if isinstance(action, Quote):
        quotes.quote(shard, sender, action)
    elif isinstance(action, MassQuote):
        quotes.mass_quote(shard, sender, action)
    elif isinstance(action, CancelQuotes):
        quotes.cancel_quotes(shard, sender, action)
    elif isinstance(action, SetProtection):
        makers.set_protection(shard, sender, action)
    elif isinstance(action, ResetProtection):
        makers.reset_protection(shard, sender, action)
    elif isinstance(action, RequestQuote):
        quotes.request_quote(shard, sender, action)
    else:
        raise causes.UNKNOWN_REQUEST.error()

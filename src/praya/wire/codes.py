"""Reject codes. Each is a stable word, with its meaning and then its cure in its docstring.

`make docs` copies those into docs/reference/rejects.md, and `make lint` fails if one is missing.
"""

from typing import Final

# Any request

MALFORMED: Final = "malformed"
"""The bytes cannot be read, or they ask for nothing that this release knows.

Check the encoding against the protos or layouts, and check that all text is valid Unicode."""

TOO_LARGE: Final = "too_large"
"""A request, a frame or a staff instruction is over its size limit, which the message gives.

Shorten it or split it."""

OVERLOADED: Final = "overloaded"
"""Matching is behind, so the gateway takes no new orders, though it still takes cancels. For staff,
too many instructions are waiting for an answer.

Wait and send it again, or use the SDK's `patient=True`."""

RATE_LIMIT: Final = "rate_limit"
"""The user has sent more requests in the last second than its rate allows, or the firm has listed
its orders too often. A cancel of one order always goes through, and so does the first request in a
second to cancel all.

Wait and send it again."""

TIMED_OUT: Final = "timed_out"
"""The SDK gave up before the request reached the log, and the request can no longer take effect. It
never gives up on one that only withdraws orders. From the risk service, it means that a shard did
not answer within 4 seconds.

Send it again if you still want it. The risk service's message says whether the change was
logged."""

LATE: Final = "late"
"""A record reached the log after its deadline, or a staff instruction is too old to be sent again.

The SDK resends orders by itself. Staff should read the audit trail, and then give a new
instruction. If it keeps happening, compare the writer's clock with the broker's."""

OLD_SITE: Final = "old_site"
"""The record came from the gateway of a site that is no longer the active one.

Connect to the active site."""

SKIPPED: Final = "skipped"
"""An operator told matching to pass over this record.

Send again whatever you still want."""

# Orders

BAD_REF: Final = "bad_ref"
"""The ref is empty, is over 64 characters, or starts with `quote:`, which is kept for quotes.

Choose another ref."""

DUPLICATE_REF: Final = "duplicate_ref"
"""The firm has a live order with this ref, or has used the ref this trading day.

Use a new ref. If this was a retry, the first order was accepted."""

UNKNOWN_ORDER: Final = "unknown_order"
"""The firm has no such order. Another firm's order gets the same answer.

Check the ref against the SDK's `orders()`."""

WRONG_STATE: Final = "wrong_state"
"""The order has ended, or is already as the request asks. For staff, the same is true of a
suspension, a weather signal or an id.

Read the order's latest report, as it may have just traded."""

UNKNOWN_SERIES: Final = "unknown_series"
"""No such series or product is listed, or the name could mean several, which the message lists.

Take the name from the SDK's `series()` or from `praya contracts`."""

WRONG_PHASE: Final = "wrong_phase"
"""The series is in a phase of the day that does not allow this request.

Wait for a phase that does. `praya calendar PRODUCT --on DATE` shows them."""

BAD_SIDE: Final = "bad_side"
"""The side is neither buy nor sell.

Give a side."""

BAD_QTY: Final = "bad_qty"
"""The quantity is not a whole number from 1 to the product's largest.

Correct it, or split the order."""

BAD_PRICE: Final = "bad_price"
"""The price is not a number, is over a billion ticks, or is too low, or an auction order has a
price. Only a combination that sells a leg may be priced at zero or less.

Correct it. On the wire, prices are in millionths."""

OFF_TICK: Final = "off_tick"
"""The price is not a multiple of the tick.

Round it yourself, as Praya never does."""

PRICE_LIMIT: Final = "price_limit"
"""A bid is above, or an ask is below, the maximum fluctuation, the T+1 price limit or a cooling-off
band.

Price it within the limits, which the SDK's `series()` gives."""

BAD_VALIDITY: Final = "bad_validity"
"""The validity is unknown or does not suit the order, or its date is missing, past or not wanted.

Correct it. Only a Specified Time order has a date."""

BAD_TEXT: Final = "bad_text"
"""Free text is over 256 characters, an account's name is over 64, or a market message is over
2,000. It is also the code when staff give no reason.

Shorten the text, or give a reason."""

UNKNOWN_SMP: Final = "unknown_smp"
"""The self-match prevention id is not registered for the firm.

Ask staff to register it, or leave it out."""

DAILY_CAP: Final = "daily_cap"
"""The firm has entered 50,000,000 orders on this shard today.

Wait for the next trading day. Live orders can still be amended and cancelled."""

# Membership and risk

NOT_A_MEMBER: Final = "not_a_member"
"""The exchange has not admitted the firm, or does not know the user.

Check the name, or ask staff to admit the firm."""

NOT_ALLOWED: Final = "not_allowed"
"""The user's type does not allow this request. From the risk service, it means that only the firm's
clearer or staff may make the change.

Send an order as a trader, and a quote as a market maker."""

UNKNOWN_ACCOUNT: Final = "unknown_account"
"""The firm has no such account.

Name one that it has, or leave it out to use the user's own."""

NO_PRIVILEGE: Final = "no_privilege"
"""The firm may not trade this product.

Ask staff for the privilege."""

SIZE_LIMIT: Final = "size_limit"
"""The quantity is over the largest that the user's limit group allows.

Send less, or ask the firm's risk manager."""

POSITION_LIMIT: Final = "position_limit"
"""Together with the open orders, the order could take a position past its limit.

Cancel orders or reduce the position first."""

RISK_LIMIT: Final = "risk_limit"
"""The order could take the user's limit group past one of its risk limits.

Cancel orders, send less, or ask the firm's risk manager."""

NO_SHARE: Final = "no_share"
"""This shard's share of one of the group's risk limits is too small just now. The refusal itself
asks the risk service for more.

Send it again in a moment."""

BLOCKED: Final = "blocked"
"""The user's limit group is blocked, so it can only cancel and reduce orders.

Ask the firm's risk manager to unblock it."""

RISK_UNAVAILABLE: Final = "risk_unavailable"
"""The risk service is behind during an upgrade from 0.1.0, so the shard takes only cancellations
and reductions. From the risk service itself, it means that the service is catching up.

Wait and send it again."""

# Combinations

NO_REFERENCE: Final = "no_reference"
"""No leg has traded today or has a previous close, so the legs of a trade could not be priced.

Wait until one has, or trade the legs singly."""

BAD_COMBINATION: Final = "bad_combination"
"""A tailor-made combination fails a criterion of Metal Procedures 3.8.2, which the message names.

Give two to four distinct series that form a strategy which the product allows. If a standard
combination has those legs, trade that."""

COMBINATION_CAP: Final = "combination_cap"
"""Too many tailor-made combinations have been created today, by all firms or by this one, or in the
last minute by this connection.

Trade one that exists, or wait."""

# Block trades

BAD_FLEXIBLE: Final = "bad_flexible"
"""A flexible option cannot be listed on these terms, or was sent anything but a block trade.

Correct what the message names, or enter a block trade."""

BAD_BLOCK: Final = "bad_block"
"""The deal or the counterparty is badly named, the firm would have no sides or over 32 in the deal,
a series has no block trades, or one account (or two house accounts) would be on both sides.

Correct it and send the whole request again, as none of its sides was taken."""

BELOW_THRESHOLD: Final = "below_threshold"
"""None of the firm's sides in the deal reaches the product's minimum volume.

Enter the largest leg first or in the same request, or use the order book."""

OUT_OF_RANGE: Final = "out_of_range"
"""The price is outside the span of the series' prices today, which the message gives.

Agree a price within that span."""

NEEDS_RULING: Final = "needs_ruling"
"""Today's market gives no range of prices, and the series has no reference price or this price is
too far from it.

Ask staff to rule the price fair and reasonable, and then enter it again."""

# Quotes

NOT_A_MAKER: Final = "not_a_maker"
"""The firm is not a market maker in this product with this account.

Ask staff to register it. Name the account if the firm has several."""

CROSSED_QUOTE: Final = "crossed_quote"
"""The bid is not below the ask.

Widen the quote."""

PROTECTED: Final = "protected"
"""Market maker protection has pulled this account's quotes in the product.

Review the fills, and then reset the protection."""

BAD_PROTECTION: Final = "bad_protection"
"""The protection's window is not from 1 ms to an hour, or a limit is negative.

Correct it. A limit of 0 means none."""

# Logging on, and calls to the gateway

BAD_LOGIN: Final = "bad_login"
"""The user is unknown or revoked, or the password is wrong. The answer does not say which, and is
slow to come after five failures in a row.

Check the firm, the user and the password, or ask staff for a new password."""

ONE_TIME_PASSWORD: Final = "one_time_password"
"""The password is right, but is good only for choosing a new one.

Change it with `praya password`, or with the call `ChangePassword`."""

BAD_PASSWORD: Final = "bad_password"
"""The new password is not 12 to 256 characters long, or is the same as the old one.

Choose another."""

BAD_ADDRESS: Final = "bad_address"
"""The firm may not connect from this network address.

Connect from a registered address, or ask staff to add this one."""

CONNECTION_LIMIT: Final = "connection_limit"
"""The user already has as many connections as it is allowed.

Close one, or ask staff to raise the limit."""

BAD_TOKEN: Final = "bad_token"
"""The token or pass is missing or no longer good. Only a user's latest 64 tokens are good.

Log on again."""

BAD_OPEN: Final = "bad_open"
"""An order stream's first message is not `OpenStream`, or its delay is not from 0 to 10 minutes.
At the binary door, it is not a `BinaryLogOn` of the gateway's version.

Correct the first message."""

BAD_RESUME: Final = "bad_resume"
"""The point from which to resume has more report numbers than there are shards, or one below -1.
Or a SoupBinTCP login asks to resume a combined session.

Give at most one number for each shard, or none to start from now. A shard that is left off the end
is read from its first report."""

BAD_NUMBER: Final = "bad_number"
"""A frame's stream or first request number is not positive, or the number is over 2^62.

Number each stream's requests from 1."""

UNKNOWN_SHARD: Final = "unknown_shard"
"""A frame names a shard that the venue does not have, or that its binary session is not for.

Route by the table that `LogOn` returns."""

PRUNED: Final = "pruned"
"""The point from which to resume is older than the oldest report kept, which the message names.

Resume from the oldest report, and list the firm's orders to learn how they stand."""

FORBIDDEN: Final = "forbidden"
"""The user's type, or the role of the member of staff, does not allow the call.

Make it as someone who may."""

BUSY: Final = "busy"
"""The user has 64 streams open, 256 logons from this address are waiting, or the FIX session is
already connected.

Close what you do not need, or wait and try again."""

UNAVAILABLE: Final = "unavailable"
"""The gateway is starting or stopping, or a service behind it does not answer.

Try again, at another gateway if there is one."""

NO_SERVICE: Final = "no_service"
"""The gateway or control has no address for the service that answers this call.

Ask whoever runs the venue to start that service and set its address."""

INACTIVE_SITE: Final = "inactive_site"
"""The gateway's site is not the active one, so it opens no order stream.

Find the active site with `GetSite`. The SDK does so by itself."""

BAD_SUBSCRIPTION: Final = "bad_subscription"
"""Market data has no such feed or length of candle, or the call asks for too much.

Correct what the message names."""

# Risk managers

BAD_LIMIT: Final = "bad_limit"
"""There is no such limit or product, or a value is out of range.

Correct what the message names."""

UNKNOWN_GROUP: Final = "unknown_group"
"""The firm has no such limit group.

Take its name from `praya risk show`."""

OVER_LIMIT: Final = "over_limit"
"""The group cannot be released, as it is still over a limit.

Raise the limit or reduce the exposure first."""

# Staff and back offices

UNKNOWN_TRADE: Final = "unknown_trade"
"""Clearing has no such trade, or none that belongs to the firm.

Take the id from the firm's cleared trades."""

UNKNOWN_CLAIM: Final = "unknown_claim"
"""There is no such claim of an error trade.

Take the id from the market message, or from the list of claims."""

CLAIM_LATE: Final = "claim_late"
"""The time for claiming this trade as an error has passed. The message says when it ended.

The trade stands."""

NOT_CLAIMABLE: Final = "not_claimable"
"""The trade is within its price parameter, is a block trade, has been claimed before, or is in a
product that has no parameter.

Leave it out of the claim."""

STALE: Final = "stale"
"""The request changes a group's controls, a trade or the active site, and someone else has changed
that since it was read.

Read it afresh, and decide again."""

BAD_COMMAND: Final = "bad_command"
"""An instruction cannot be carried out as given. Examples are hours in the past, a changed tick,
and setting a production venue's clock.

Correct what the message names."""

DUPLICATE_ID: Final = "duplicate_id"
"""A different instruction has already had this id.

Give the instruction a new id."""

BAD_PERSON: Final = "bad_person"
"""There is no such person, the person exists already, or the name, role or password cannot be used.

Correct what the message names."""

BAD_MEMBERS: Final = "bad_members"
"""The members file breaks a rule. The message names the firm, the key and the cause.

Correct the file, and apply it again."""

PARTLY_DONE: Final = "partly_done"
"""Some shards carried the instruction out, and others refused it.

Mend the cause, and give the instruction again."""

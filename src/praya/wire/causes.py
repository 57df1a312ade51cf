"""Every cause for which the engine refuses, with its code and its sentence.

The log holds a cause's name and its arguments, so neither may change. Under version 1 of the rules
it holds the sentence too: `tests/releases` shows if one of those has been reworded.
"""

from typing import Final

from praya.v1.orders_wire import Rejection
from praya.wire import codes
from praya.wire.wording import Cause, literal

_KNOWN: Final[dict[str, Cause]] = {}


def sentence(rejection: Rejection) -> str:
    if not rejection.cause:
        return rejection.message
    cause = _KNOWN.get(rejection.cause)
    if cause is None:
        # A later release's, during an upgrade.
        return " ".join([rejection.cause, *map(literal, rejection.arguments)])
    return cause.say(rejection.arguments)


def word(rejection: Rejection | None) -> None:
    """Whoever reads a rejection from the log calls this before passing it on."""
    if rejection is not None:
        rejection.message = sentence(rejection)


def _cause(name: str, code: str, sentence: str) -> Cause:
    _KNOWN[name] = Cause(name, code, sentence)
    return _KNOWN[name]


# Orders
WRONG_PHASE: Final = _cause(
    "wrong_phase", codes.WRONG_PHASE, "{series} is {state}, and takes no {what}"
)
REF_LENGTH: Final = _cause("ref_length", codes.BAD_REF, "a ref must have 1 to {most} characters")
REF_FOR_QUOTES: Final = _cause(
    "ref_for_quotes", codes.BAD_REF, "refs that start with 'quote:' are kept for quotes"
)
DUPLICATE_REF: Final = _cause(
    "duplicate_ref", codes.DUPLICATE_REF, "ref {ref!r} names a live order, or one of today's"
)
DAILY_CAP: Final = _cause(
    "daily_cap", codes.DAILY_CAP, "{firm} has entered its {most} orders for today"
)
TEXT_LENGTH: Final = _cause(
    "text_length", codes.BAD_TEXT, "an order's text may have at most {most} characters"
)
BAD_SIDE: Final = _cause("bad_side", codes.BAD_SIDE, "the side must be buy or sell")
BAD_QTY: Final = _cause(
    "bad_qty", codes.BAD_QTY, "quantity {qty} is not from 1 to {series}'s largest, {qty_max}"
)
PRICE_NOT_POSITIVE: Final = _cause(
    "price_not_positive", codes.BAD_PRICE, "price {price} is not positive"
)
PRICE_TOO_LOW: Final = _cause(
    "price_too_low", codes.BAD_PRICE, "price {price} is below {series}'s least, {least}"
)
PRICE_TOO_HIGH: Final = _cause(
    "price_too_high", codes.BAD_PRICE, "price {price} is above {series}'s largest, {largest}"
)
OFF_TICK: Final = _cause(
    "off_tick", codes.OFF_TICK, "price {price} is not a multiple of {series}'s tick, {tick}"
)
NO_SUCH_VALIDITY: Final = _cause(
    "no_such_validity", codes.BAD_VALIDITY, "there is no validity {validity}"
)
COMBINATION_VALIDITY: Final = _cause(
    "combination_validity",
    codes.BAD_VALIDITY,
    "a combination takes only Rest of Day, Fill and Kill and Fill or Kill orders",
)
NEEDLESS_DATE: Final = _cause(
    "needless_date", codes.BAD_VALIDITY, "only a Specified Time order has a date"
)
BAD_ORDER_DATE: Final = _cause(
    "bad_order_date", codes.BAD_VALIDITY, "{date} is not a date such as 20270301"
)
PAST_DATE: Final = _cause(
    "past_date", codes.BAD_VALIDITY, "{day} is before this trading day, {today}"
)
NO_REFERENCE: Final = _cause(
    "no_reference",
    codes.NO_REFERENCE,
    "no leg of {series} has traded today or has a previous close",
)
UNKNOWN_SMP: Final = _cause(
    "unknown_smp",
    codes.UNKNOWN_SMP,
    "self-match prevention id {smp!r} is not registered for {firm}",
)
ABOVE_LIMIT: Final = _cause(
    "above_limit", codes.PRICE_LIMIT, "price {price} is above {series}'s upper limit, {limit}"
)
BELOW_LIMIT: Final = _cause(
    "below_limit", codes.PRICE_LIMIT, "price {price} is below {series}'s lower limit, {limit}"
)
ORDER_ENDED: Final = _cause("order_ended", codes.WRONG_STATE, "order {ref!r} has ended")
UNKNOWN_ORDER: Final = _cause("unknown_order", codes.UNKNOWN_ORDER, "{firm} has no order {ref!r}")
OTHER_ORDER: Final = _cause(
    "other_order", codes.UNKNOWN_ORDER, "order {ref!r} has another {term} than the request says"
)
AUCTION_ORDER_PRICED: Final = _cause(
    "auction_order_priced", codes.BAD_PRICE, "an auction order has no price"
)
AUCTION_ORDER_IMMEDIATE: Final = _cause(
    "auction_order_immediate",
    codes.BAD_VALIDITY,
    "an auction order must be able to wait for the open",
)
QUOTE_AMENDED: Final = _cause(
    "quote_amended", codes.WRONG_STATE, "a quote is changed by quoting again"
)
AUCTION_ORDER_REPRICED: Final = _cause(
    "auction_order_repriced", codes.WRONG_STATE, "an active auction order cannot be given a price"
)
AMENDED_TO_IMMEDIATE: Final = _cause(
    "amended_to_immediate",
    codes.BAD_VALIDITY,
    "a live order cannot become Fill and Kill or Fill or Kill",
)
BLOCK_SIDE_CHANGED: Final = _cause(
    "block_side_changed", codes.WRONG_STATE, "a side of a block trade can only be cancelled"
)
ALREADY_INACTIVE: Final = _cause(
    "already_inactive", codes.WRONG_STATE, "order {ref!r} is inactive already"
)
ALREADY_ACTIVE: Final = _cause(
    "already_active", codes.WRONG_STATE, "order {ref!r} is active already"
)
LEFT_OVER: Final = _cause(
    "left_over",
    codes.WRONG_STATE,
    "order {ref!r} was left over at the open; amend it to give it a price",
)
LISTED_TOO_OFTEN: Final = _cause(
    "listed_too_often", codes.RATE_LIMIT, "the firm has listed its orders too often"
)
UNKNOWN_PRODUCT: Final = _cause(
    "unknown_product", codes.UNKNOWN_SERIES, "there is no product {product!r}"
)
UNKNOWN_SERIES: Final = _cause(
    "unknown_series", codes.UNKNOWN_SERIES, "no series {name!r} is listed"
)
FEW_MEANINGS: Final = _cause(
    "few_meanings",
    codes.UNKNOWN_SERIES,
    "{name!r} is not a series' full name; it could mean {names}",
)
MANY_MEANINGS: Final = _cause(
    "many_meanings",
    codes.UNKNOWN_SERIES,
    "{name!r} is not a series' full name; it could mean {names}, and more",
)

# Members and risk
FIRM_UNREGISTERED: Final = _cause(
    "firm_unregistered", codes.NOT_A_MEMBER, "{firm} is not registered with the exchange"
)
USER_UNREGISTERED: Final = _cause(
    "user_unregistered", codes.NOT_A_MEMBER, "{firm}'s {user!r} is not registered with the exchange"
)
NOT_A_TRADER: Final = _cause(
    "not_a_trader", codes.NOT_ALLOWED, "{user!r} is not a user who may trade"
)
RISK_BEHIND: Final = _cause(
    "risk_behind",
    codes.RISK_UNAVAILABLE,
    "the risk service is behind, so only cancellations and reductions are taken",
)
MEMBER_NAME_LENGTH: Final = _cause(
    "member_name_length", codes.BAD_COMMAND, "each name must have 1 to {most} characters"
)
MEMBER_NAME_TWICE: Final = _cause(
    "member_name_twice", codes.BAD_COMMAND, "two accounts, or two users, have the same name"
)
ACCOUNT_KIND: Final = _cause(
    "account_kind", codes.BAD_COMMAND, "account {account!r} cannot be of that kind"
)
USER_TERMS: Final = _cause(
    "user_terms", codes.BAD_COMMAND, "user {user!r} needs a type, and one of the firm's accounts"
)
ACCOUNT_HELD: Final = _cause(
    "account_held", codes.WRONG_STATE, "{firm}'s account {name!r} still has positions"
)
UNKNOWN_ACCOUNT: Final = _cause(
    "unknown_account", codes.UNKNOWN_ACCOUNT, "{firm} has no account {account!r}"
)
ACCOUNT_NAME_LENGTH: Final = _cause(
    "account_name_length", codes.BAD_TEXT, "an account's name may have at most {most} characters"
)
NO_PRIVILEGE: Final = _cause("no_privilege", codes.NO_PRIVILEGE, "{firm} may not trade {product}")
SIZE_LIMIT: Final = _cause(
    "size_limit",
    codes.SIZE_LIMIT,
    "quantity {qty} is above the largest, {qty_max}, of limit group {group!r}",
)
RISK_LIMIT: Final = _cause(
    "risk_limit",
    codes.RISK_LIMIT,
    "it could take limit group {group!r} past its {name} limit of {value}",
)
NO_SHARE: Final = _cause(
    "no_share",
    codes.NO_SHARE,
    "limit group {group!r} has too little of its {name} limit on this product's shard just now; "
    "more has been asked for, so send it again",
)
BAD_CEILINGS: Final = _cause(
    "bad_ceilings", codes.BAD_COMMAND, "the ceilings are not known limits, shared among the shards"
)
BLOCKED: Final = _cause("blocked", codes.BLOCKED, "limit group {group!r} is blocked: {reason}")
FIRM_POSITION_LIMIT: Final = _cause(
    "firm_position_limit",
    codes.POSITION_LIMIT,
    "with its active orders, {firm} could be {reach} net {way}; the {name} limit is {contracts} "
    "in {months}",
)
CLIENT_POSITION_LIMIT: Final = _cause(
    "client_position_limit",
    codes.POSITION_LIMIT,
    "with its active orders, client {client!r} could be {reach} net {way}; the {name} limit is "
    "{contracts} in {months}",
)
CONTROLS_UNNAMED: Final = _cause(
    "controls_unnamed", codes.BAD_COMMAND, "controls need a group's name, and a short reason"
)
NEGATIVE_SIZE_LIMIT: Final = _cause(
    "negative_size_limit", codes.BAD_COMMAND, "a size limit cannot be negative"
)
CONTROLS_STALE: Final = _cause(
    "controls_stale", codes.STALE, "limit group {group!r} is at version {version}"
)
NEGATIVE_LAG: Final = _cause(
    "negative_lag", codes.BAD_COMMAND, "the risk service's lag cannot be negative"
)
BAD_DELTA: Final = _cause(
    "bad_delta",
    codes.BAD_COMMAND,
    "{series} must be a call with a delta from 0 to 1, or a put from -1 to 0",
)
NOT_ITS_OPTION: Final = _cause(
    "not_its_option", codes.BAD_COMMAND, "{series} is not one of the options of {product}"
)
BAD_OPTION_CLOSE: Final = _cause(
    "bad_option_close",
    codes.BAD_PRICE,
    "{series}'s closing price is out of range or off tick",
)
NEGATIVE_VOLATILITY: Final = _cause(
    "negative_volatility", codes.BAD_COMMAND, "the volatility of {series} is negative"
)

# Block trades
NO_COUNTERPARTY: Final = _cause(
    "no_counterparty", codes.BAD_BLOCK, "there is no firm {counterparty!r}"
)
DEAL_SIDES: Final = _cause("deal_sides", codes.BAD_BLOCK, "a firm has 1 to {most} sides in a deal")
BELOW_THRESHOLD: Final = _cause(
    "below_threshold",
    codes.BELOW_THRESHOLD,
    "a block trade in {series} needs at least {threshold}, unless it is a leg of a spread or "
    "strategy that has a leg of the minimum volume",
)
BLOCK_WITH_ITSELF: Final = _cause(
    "block_with_itself",
    codes.BAD_BLOCK,
    "account {buyer!r} cannot buy {series} from {seller!r}: a firm's block trade is between two "
    "different accounts, which are not both house accounts",
)
BLOCK_UNPRICED: Final = _cause(
    "block_unpriced",
    codes.NEEDS_RULING,
    "{series} has no price yet, so staff must rule on a block's",
)
RULING_WITHOUT_BLOCKS: Final = _cause(
    "ruling_without_blocks", codes.BAD_COMMAND, "{series} has no block trades"
)
NEGATIVE_MARGIN: Final = _cause(
    "negative_margin", codes.BAD_COMMAND, "a special margin cannot be negative"
)
DEAL_NAMES: Final = _cause(
    "deal_names", codes.BAD_BLOCK, "a deal and its firms need names of 1 to {most} characters"
)
RULING_NAMES: Final = _cause(
    "ruling_names", codes.BAD_COMMAND, "a deal and its firms need names of 1 to {most} characters"
)
NO_BLOCKS: Final = _cause("no_blocks", codes.BAD_BLOCK, "{series} has no block trades")
BLOCK_IN_COMBINATION: Final = _cause(
    "block_in_combination",
    codes.BAD_BLOCK,
    "{series} has no block trades; enter its legs as one deal",
)
OUTSIDE_DAYS_SPAN: Final = _cause(
    "outside_days_span",
    codes.OUT_OF_RANGE,
    "price {price} is outside {series}'s {low} to {high}, the span of its prices today",
)
OUTSIDE_BLOCK_RANGE: Final = _cause(
    "outside_block_range",
    codes.NEEDS_RULING,
    "price {price} is outside {series}'s {low} to {high}, so staff must rule it fair and "
    "reasonable",
)

# Flexible options
NO_FLEXIBLE: Final = _cause("no_flexible", codes.BAD_FLEXIBLE, "{product} has no flexible options")
FLEXIBLE_RIGHT: Final = _cause("flexible_right", codes.BAD_FLEXIBLE, "ask for a call or a put")
FLEXIBLE_MONTH: Final = _cause(
    "flexible_month", codes.BAD_FLEXIBLE, "the month in {product} must be from {first} to {last}"
)
FLEXIBLE_STRIKE: Final = _cause(
    "flexible_strike",
    codes.BAD_FLEXIBLE,
    "strike {strike} is not a multiple of {step} from {least} to {most}",
)
FLEXIBLE_IS_STANDARD: Final = _cause(
    "flexible_is_standard", codes.BAD_FLEXIBLE, "{series} is a standard series, so trade that"
)
FLEXIBLE_CAP: Final = _cause(
    "flexible_cap", codes.BAD_FLEXIBLE, "{product} has its {most} flexible options already"
)
FLEXIBLE_NO_SESSION: Final = _cause(
    "flexible_no_session", codes.WRONG_PHASE, "{product} has no day session today"
)
FLEXIBLE_LATE: Final = _cause(
    "flexible_late",
    codes.WRONG_PHASE,
    "today's requests ended at {time}, {minutes} minutes before the close",
)
FLEXIBLE_BLOCKS_ONLY: Final = _cause(
    "flexible_blocks_only",
    codes.BAD_FLEXIBLE,
    "{series} is a flexible option, and takes only block trades",
)
FLEXIBLE_BELOW_THRESHOLD: Final = _cause(
    "flexible_below_threshold",
    codes.BELOW_THRESHOLD,
    "the flexible option {series} needs at least {threshold}, even as one leg of a deal",
)

# Market makers
NOT_A_MAKER: Final = _cause(
    "not_a_maker", codes.NOT_A_MAKER, "{firm} is not a market maker in {product}"
)
WHICH_MAKER_ACCOUNT: Final = _cause(
    "which_maker_account",
    codes.NOT_A_MAKER,
    "name one of {firm}'s market maker accounts in {product}: {known}",
)
NOT_A_QUOTER: Final = _cause(
    "not_a_quoter", codes.NOT_ALLOWED, "{user!r} is not a user who may quote"
)
MAKER_ACCOUNT_NAME: Final = _cause(
    "maker_account_name", codes.BAD_COMMAND, "an account needs 1 to {most} characters, and no colon"
)
MAKER_UNFIT: Final = _cause(
    "maker_unfit",
    codes.BAD_COMMAND,
    "{firm} needs the privilege to trade {product}, and a market maker account named {account!r}",
)
PROTECTION_LIMIT: Final = _cause(
    "protection_limit", codes.BAD_PROTECTION, "a limit is a number of contracts, or 0 for none"
)
PROTECTION_WINDOW: Final = _cause(
    "protection_window", codes.BAD_PROTECTION, "the window must be from 1 ms to an hour"
)
MASS_QUOTE_SIZE: Final = _cause(
    "mass_quote_size", codes.TOO_LARGE, "a mass quote has at most {most} entries"
)
PROTECTED: Final = _cause(
    "protected", codes.PROTECTED, "protection has pulled the quotes in {product}; reset it first"
)
CROSSED_QUOTE: Final = _cause(
    "crossed_quote", codes.CROSSED_QUOTE, "the bid, {bid}, is not below the ask, {ask}"
)

# Tailor-made combinations
CREATOR_VALIDITY: Final = _cause(
    "creator_validity",
    codes.BAD_VALIDITY,
    "the order that creates a combination must be Rest of Day",
)
LEG_COUNT: Final = _cause(
    "leg_count", codes.BAD_COMBINATION, "a tailor-made combination has 2 to {most} legs"
)
LEG_TWICE: Final = _cause(
    "leg_twice", codes.BAD_COMBINATION, "a series can be only one of a combination's legs"
)
LEG_IS_COMBINATION: Final = _cause(
    "leg_is_combination", codes.BAD_COMBINATION, "{series} is a combination, so it cannot be a leg"
)
STANDARD_LEGS: Final = _cause(
    "standard_legs", codes.BAD_COMBINATION, "these are the legs of {series}, a standard combination"
)
RATIOS_TOO_LARGE: Final = _cause(
    "ratios_too_large",
    codes.BAD_COMBINATION,
    "the legs' ratios are too large for their prices to be worked out",
)
NO_CREATING_AT_NIGHT: Final = _cause(
    "no_creating_at_night",
    codes.WRONG_PHASE,
    "{product} takes no new tailor-made combinations in the T+1 session",
)
PRODUCT_COMBINATION_CAP: Final = _cause(
    "product_combination_cap",
    codes.COMBINATION_CAP,
    "{product} has had all the tailor-made combinations that it may today",
)
FIRM_COMBINATION_CAP: Final = _cause(
    "firm_combination_cap",
    codes.COMBINATION_CAP,
    "{firm} may create {firm_max} tailor-made combinations a day in {product}",
)
STREAM_COMBINATION_CAP: Final = _cause(
    "stream_combination_cap",
    codes.COMBINATION_CAP,
    "a connection may create {per_minute_max} tailor-made combinations a minute",
)
NOT_TAILOR_MADE: Final = _cause(
    "not_tailor_made", codes.BAD_COMMAND, "{target} is not a tailor-made combination"
)
STRATEGY_REVERSED: Final = _cause(
    "strategy_reversed",
    codes.BAD_COMBINATION,
    "these legs are not a strategy prescribed for {product} (Metal Procedures 3.8.2); they are "
    "the seller's side of {name!r}, so reverse every sign and the order's side",
)
STRATEGY_MULTIPLE: Final = _cause(
    "strategy_multiple",
    codes.BAD_COMBINATION,
    "the ratio between the legs must be in its lowest terms (Metal Procedures 3.8.2); divide it "
    "by {factor} for {name!r}",
)
NOT_A_STRATEGY: Final = _cause(
    "not_a_strategy",
    codes.BAD_COMBINATION,
    "these legs are not a strategy prescribed for {product} (Metal Procedures 3.8.2); `praya "
    "contracts {product} --strategies` lists them",
)
STRATEGY_LEG_COUNT: Final = _cause(
    "strategy_leg_count",
    codes.BAD_COMBINATION,
    "the number of legs must be {span} in {product}, not {count} (Metal Procedures 3.8.2)",
)
STRATEGY_RATIO: Final = _cause(
    "strategy_ratio",
    codes.BAD_COMBINATION,
    "the ratio of {series} must be 1 to {ratio_max}, bought or sold, not {ratio} (Metal "
    "Procedures 3.8.2)",
)
STRATEGY_SIZES: Final = _cause(
    "strategy_sizes",
    codes.BAD_COMBINATION,
    "the contract sizes of the legs must be identical, and {first}'s is not {product}'s (Metal "
    "Procedures 3.8.2)",
)
STRATEGY_PRODUCT: Final = _cause(
    "strategy_product",
    codes.BAD_COMBINATION,
    "no strategy prescribed for {product} has a leg in {product}, as {series} is (Metal "
    "Procedures 3.8.2)",
)

# Contracts, series and hours
PRODUCT_UNDEFINED: Final = _cause(
    "product_undefined", codes.BAD_COMMAND, "the contracts have no product {product!r}"
)
PRODUCT_DROPPED: Final = _cause(
    "product_dropped", codes.BAD_COMMAND, "{product} trades here, and cannot be dropped"
)
PRODUCT_REMADE: Final = _cause(
    "product_remade", codes.BAD_COMMAND, "{product}'s tick, root and kind cannot change"
)
PRODUCT_REVALUED: Final = _cause(
    "product_revalued",
    codes.BAD_COMMAND,
    "{product}'s {term} cannot change, since positions are valued by it; define a new product",
)
BAD_CONTRACTS: Final = _cause(
    "bad_contracts",
    codes.BAD_COMMAND,
    "the contracts are not valid at {key}; `praya contracts --contracts FILE` says why",
)
MONTH_OVER: Final = _cause(
    "month_over", codes.BAD_COMMAND, "month {month} has no trading days to come"
)
MONTH_UNLISTED: Final = _cause(
    "month_unlisted", codes.BAD_COMMAND, "{product} lists no month {month}"
)
ALREADY_LISTED: Final = _cause(
    "already_listed", codes.BAD_COMMAND, "a series {series} is listed already"
)
TOO_MANY_SERIES: Final = _cause(
    "too_many_series", codes.TOO_LARGE, "a product lists at most {most} series"
)
NO_MONTHS: Final = _cause(
    "no_months", codes.BAD_COMMAND, "{product} never expires, so it has no contract months"
)
NOT_A_MONTH: Final = _cause(
    "not_a_month", codes.BAD_COMMAND, "{number} is not a contract month, such as 202704"
)
MONTH_OFF_CYCLE: Final = _cause(
    "month_off_cycle", codes.BAD_COMMAND, "{product} has contracts only in months {allowed}"
)
NO_STRIKES: Final = _cause(
    "no_strikes", codes.BAD_COMMAND, "{product} is not an option, so it has no strikes"
)
STRIKE_RANGE: Final = _cause(
    "strike_range", codes.BAD_COMMAND, "a strike must be above 0 and at most {most}"
)
STRIKE_OFF_STEP: Final = _cause(
    "strike_off_step",
    codes.BAD_COMMAND,
    "strike {strike} is not a multiple of {product}'s strike step, {steps}",
)
NO_TAILOR_MADE: Final = _cause(
    "no_tailor_made",
    codes.BAD_COMBINATION,
    "{product} has no tailor-made combinations (Metal Procedures 3.8.1)",
)
ALWAYS_OPEN: Final = _cause(
    "always_open", codes.BAD_COMMAND, "{product} is always open, so it has no hours to change"
)
NOT_A_BUSINESS_DAY: Final = _cause(
    "not_a_business_day",
    codes.BAD_COMMAND,
    "{day} is not a business day, so it has no hours to change",
)
NO_SUCH_WEATHER: Final = _cause(
    "no_such_weather", codes.BAD_COMMAND, "the weather must be typhoon, extreme or rainstorm"
)
BAD_HOURS_DATE: Final = _cause("bad_hours_date", codes.BAD_COMMAND, "{date} is not a date")
HOURS_TOO_FAR: Final = _cause(
    "hours_too_far", codes.BAD_COMMAND, "{day} is not within a year from {today}"
)
HOURS_OUTSIDE_CALENDAR: Final = _cause(
    "hours_outside_calendar",
    codes.BAD_COMMAND,
    "the calendar has no holidays for {year}, so the market does not open in it",
)
SESSION_ENDED: Final = _cause(
    "session_ended", codes.BAD_COMMAND, "a session that has ended cannot be reopened"
)
BAD_HOURS: Final = _cause("bad_hours", codes.BAD_COMMAND, "{product}'s hours on {day}: {fault}")
SIGNAL_UP: Final = _cause("signal_up", codes.WRONG_STATE, "{signal} is already in force")
SIGNAL_DOWN: Final = _cause("signal_down", codes.WRONG_STATE, "{signal} is already not in force")

# Staff's other acts
UNKNOWN_ACT: Final = _cause(
    "unknown_act", codes.MALFORMED, "the act asks for nothing that Praya knows"
)
COMBINATION_CLOSE: Final = _cause(
    "combination_close", codes.BAD_COMMAND, "a combination has no closing quotation"
)
MESSAGE_EMPTY: Final = _cause("message_empty", codes.BAD_TEXT, "a market message needs some text")
MESSAGE_LENGTH: Final = _cause(
    "message_length", codes.BAD_TEXT, "a market message may have at most {most} characters"
)
FIRM_UNNAMED: Final = _cause("firm_unnamed", codes.BAD_COMMAND, "the act must name a firm")
CANCEL_REASON: Final = _cause(
    "cancel_reason",
    codes.BAD_COMMAND,
    "staff cancel on a firm's behalf, or for misconduct or manifest error",
)
SMP_LENGTH: Final = _cause(
    "smp_length", codes.BAD_COMMAND, "an id must have 1 to {most} characters"
)
SMP_INSTRUCTION: Final = _cause(
    "smp_instruction", codes.BAD_COMMAND, "an id must cancel the newest order or the oldest"
)
SMP_CONFLICT: Final = _cause(
    "smp_conflict", codes.WRONG_STATE, "id {smp!r} has the other instruction"
)
SMP_NOT_HELD: Final = _cause(
    "smp_not_held", codes.UNKNOWN_SMP, "id {smp!r} is not registered for {firm}"
)
NEGATIVE_LIMIT: Final = _cause("negative_limit", codes.BAD_COMMAND, "the limit cannot be negative")
NOT_SUSPENDED: Final = _cause("not_suspended", codes.WRONG_STATE, "{target} is not suspended")
NOTICE_RANGE: Final = _cause(
    "notice_range", codes.BAD_COMMAND, "the notice must be from none to 24 hours"
)
NOT_HALTED: Final = _cause("not_halted", codes.WRONG_STATE, "trading is not halted")
SITE_UNNAMED: Final = _cause("site_unnamed", codes.BAD_COMMAND, "the act must name a site")
EPOCH_STALE: Final = _cause("epoch_stale", codes.STALE, "the shard is already in epoch {epoch}")
HALT_RANGE: Final = _cause(
    "halt_range", codes.BAD_COMMAND, "an outage is at least a second, and a halt at most a day"
)
BAD_HEARTBEAT: Final = _cause(
    "bad_heartbeat", codes.MALFORMED, "a heartbeat has a bad name, state or lease"
)
NO_LOST_CONNECTION: Final = _cause(
    "no_lost_connection",
    codes.WRONG_STATE,
    "{firm!r} has no lost connection whose orders are still to be withdrawn",
)

# Busts, transfers and positions
BUST_TRADES: Final = _cause(
    "bust_trades", codes.BAD_COMMAND, "a bust names one or more trades, each once"
)
TRANSFER_SIDE: Final = _cause("transfer_side", codes.BAD_COMMAND, "the side must be buy or sell")
OPENING_POSITION: Final = _cause(
    "opening_position",
    codes.BAD_COMMAND,
    "a position is long or short 1 to {most} of a single series",
)
UNKNOWN_FIRM: Final = _cause("unknown_firm", codes.NOT_A_MEMBER, "there is no firm {name!r}")
NO_SUCH_TRADE: Final = _cause(
    "no_such_trade", codes.BAD_COMMAND, "there is no such trade as {number}"
)
TRADE_TOO_OLD: Final = _cause(
    "trade_too_old", codes.WRONG_STATE, "a trade can be changed for only {most} days"
)
TRADE_BUSTED: Final = _cause("trade_busted", codes.WRONG_STATE, "trade {number} has been busted")
TRADE_STALE: Final = _cause(
    "trade_stale", codes.STALE, "trade {number} has changed since it was looked up"
)
GIVER_POSITION_LIMIT: Final = _cause(
    "giver_position_limit",
    codes.POSITION_LIMIT,
    "{firm}'s position limit does not let it give this trade up",
)
SERIES_STALE: Final = _cause(
    "series_stale", codes.STALE, "{series} has changed since it was looked up"
)

# Claims of error trades
CLAIM_TRADES: Final = _cause(
    "claim_trades", codes.BAD_COMMAND, "a claim has 1 to {most} trades, each once"
)
CLAIM_LATE: Final = _cause(
    "claim_late", codes.CLAIM_LATE, "the time for claiming {trade} ended at {time}"
)
CLAIMED_ALREADY: Final = _cause(
    "claimed_already", codes.NOT_CLAIMABLE, "{trade} has been claimed already, in {claim}"
)
UNKNOWN_CLAIM: Final = _cause("unknown_claim", codes.UNKNOWN_CLAIM, "there is no claim {claim}")
CLAIM_DECIDED: Final = _cause(
    "claim_decided", codes.WRONG_STATE, "{claim} has been decided, and that is final"
)
CLAIM_UNANSWERABLE: Final = _cause(
    "claim_unanswerable", codes.WRONG_STATE, "{claim} takes no answer now: it {state}"
)
CLAIM_ANSWERED: Final = _cause(
    "claim_answered", codes.WRONG_STATE, "{firm} has made or consented to {claim} already"
)
CLAIM_NOT_A_PARTY: Final = _cause(
    "claim_not_a_party",
    codes.NOT_ALLOWED,
    "{firm} was no party to the trades of {claim}, so it can only object",
)
CLAIM_HAS_PROCEDURE: Final = _cause(
    "claim_has_procedure", codes.WRONG_STATE, "{claim} has its procedure already: it {state}"
)
CLAIM_NOT_WITH_PANEL: Final = _cause(
    "claim_not_with_panel", codes.WRONG_STATE, "the panel cannot rule on {claim} yet: it {state}"
)
CLAIM_TOO_OLD: Final = _cause(
    "claim_too_old", codes.WRONG_STATE, "{claim} is over {most} days old, so its trades must stand"
)

# Moves between shards
NO_SUCH_SHARD: Final = _cause(
    "no_such_shard", codes.UNKNOWN_SHARD, "a product cannot move from here to shard {shard}"
)
NEVER_CLOSES: Final = _cause(
    "never_closes", codes.WRONG_PHASE, "{product} is always open, so it cannot move"
)
MOVE_OUT_OF_HOURS: Final = _cause(
    "move_out_of_hours",
    codes.WRONG_PHASE,
    "{product} {state}, and can move only between 06:00 on a business day and its first session",
)
MOVE_OTHER_DAY: Final = _cause(
    "move_other_day", codes.WRONG_PHASE, "shard {shard} is no longer, or not yet, on {date}"
)
MOVE_DAY_CUT: Final = _cause(
    "move_day_cut",
    codes.WRONG_PHASE,
    "shard {shard} has ended today's clearing, so no product can come to it until the next 06:00",
)
MOVE_CONTRACTS: Final = _cause(
    "move_contracts", codes.WRONG_STATE, "no product can move until the new contracts take effect"
)
MOVE_FIRMS: Final = _cause(
    "move_firms",
    codes.WRONG_STATE,
    "shard {shard} has other members or self-match prevention ids: give them to every shard again",
)
MOVE_CONTROLS: Final = _cause(
    "move_controls",
    codes.WRONG_STATE,
    "the risk service has not yet given shard {shard} the firms' limits",
)
MOVE_REF_TAKEN: Final = _cause(
    "move_ref_taken",
    codes.DUPLICATE_REF,
    "{firm} has an order {ref!r} on both shards, and one of the two must first be cancelled",
)
MOVE_UNFINISHED: Final = _cause(
    "move_unfinished",
    codes.WRONG_STATE,
    "{products} is on its way to another shard: ask again once it has arrived",
)
MOVED_AWAY: Final = _cause("moved_away", codes.STALE, "{product} has moved to another shard")
BAD_PARCEL: Final = _cause("bad_parcel", codes.BAD_COMMAND, "the shard has no use for that parcel")

# The log and its streams
RECORD_UNREADABLE: Final = _cause(
    "record_unreadable", codes.MALFORMED, "the record cannot be read: {error}"
)
RECORD_SKIPPED: Final = _cause(
    "record_skipped", codes.SKIPPED, "an operator had the record skipped"
)
NOT_BEGUN: Final = _cause("not_begun", codes.BAD_COMMAND, "the log has not begun")
UNKNOWN_COMMAND: Final = _cause(
    "unknown_command", codes.MALFORMED, "the command asks for nothing that Praya knows"
)
PRODUCTION_CLOCK: Final = _cause(
    "production_clock", codes.BAD_COMMAND, "a production log keeps its own time"
)
CLOCK_RANGE: Final = _cause(
    "clock_range", codes.BAD_COMMAND, "the clock stops at the year 2200, and its speed at {most}"
)
CLOCK_LEAP: Final = _cause(
    "clock_leap", codes.BAD_COMMAND, "the clock moves at most {most} days in one step"
)
SENDER_UNNAMED: Final = _cause(
    "sender_unnamed", codes.MALFORMED, "a submission must name its firm and user"
)
STREAM_NUMBERS: Final = _cause(
    "stream_numbers", codes.MALFORMED, "a stream and its request numbers must be positive"
)
SUBMISSION_UNREADABLE: Final = _cause(
    "submission_unreadable", codes.MALFORMED, "a submission cannot be read: {error}"
)
REQUEST_UNREADABLE: Final = _cause(
    "request_unreadable", codes.MALFORMED, "the request cannot be read: {error}"
)
UNKNOWN_REQUEST: Final = _cause(
    "unknown_request", codes.MALFORMED, "the request asks for nothing that Praya knows"
)
RECORD_LATE: Final = _cause("record_late", codes.LATE, "the record was appended after its deadline")
RECORD_FROM_OLD_SITE: Final = _cause(
    "record_from_old_site", codes.OLD_SITE, "the record is from a site that is no longer active"
)

"""The sizes past which input is refused."""

from typing import Final

FRAME_BYTES_MAX: Final = 256 * 1024
FRAME_REQUESTS_MAX: Final = 8192
COMMAND_RECORD_BYTES_MAX: Final = 768 * 1024
# The engine closes an event record at the first event that ends past this.
EVENT_RECORD_BYTES: Final = 512 * 1024
# Or before an event that would take it past this, which leaves room for the record's own fields.
EVENTS_BYTES_MAX: Final = 999_000
# One record lists a product, whose names may be of the longest. A combination names its legs too.
PRODUCT_SERIES_MAX: Final = 10_000
COMBINATION_WEIGHT: Final = 3
FLEXIBLE_SERIES_MAX: Final = 1000

# Characters, in a ref or the name of a firm, user, account or self-match prevention id.
NAME_LENGTH_MAX: Final = 64
TEXT_LENGTH_MAX: Final = 256
MESSAGE_LENGTH_MAX: Final = 2000

SHARDS_MAX: Final = 256

LEGS_MAX: Final = 4
BLOCK_SIDES_MAX: Final = 32
MASS_QUOTES_MAX: Final = 100

PRICE_TICKS_MAX: Final = 1_000_000_000
# For each firm on each shard. The first bounds the refs that the engine must remember.
ORDERS_PER_DAY_MAX: Final = 50_000_000
STREAMS_MAX: Final = 10_000
# Past this many on a shard, a block trade cannot name a firm that the shard has never heard of.
FIRMS_MAX: Final = 10_000
# The rate at which a shard lists a firm's live orders, and how much of it can be saved up.
LISTED_PER_MS: Final = 100
LISTS_SAVED_MS: Final = 10_000

"""What becomes of a trade: a fold of the shards' events into a SQLite ledger, with no clock.

Each shard is folded by itself. Whatever spans shards is read from days that all of them have cut,
so nothing depends on how their events were interleaved.
"""

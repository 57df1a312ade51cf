"""How a service uses the log.

Commands: `writer` batches them, `commands` awaits a shard's answer, and `audit` records who asked.
Events: `follower` reads a shard's chain, and `consumer` applies it to a service's state.
Saved state: `snapshots` stores it, `recovery` restores an engine's, `checkpoints` saves and
restores a consumer's, and `bookmarks` keeps what a restart needs from being trimmed.
"""

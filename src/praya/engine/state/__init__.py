"""What a shard knows: books, orders, series, firms and timers. It holds no rule's procedure."""

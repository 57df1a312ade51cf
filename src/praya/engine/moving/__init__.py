"""Moves products between shards, at the start of a business day and before they open.

They then have no prices of the day, no trades that count toward a risk limit, and no quotes, block
trades or tailor-made combinations. So each of a product's trading days is on one shard.
"""

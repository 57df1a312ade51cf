"""Works on a shard's past: archiving, trimming, verifying and skipping."""

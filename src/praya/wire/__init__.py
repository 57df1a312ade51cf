"""What all readers and writers of messages share: units, limits, rejects and the chain."""

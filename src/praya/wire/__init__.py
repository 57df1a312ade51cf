"""What all readers and writers of messages share: the codec's primitives, units and limits."""

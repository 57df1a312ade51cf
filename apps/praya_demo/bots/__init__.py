"""The traders of `praya run --demo`. Each is a short program on the SDK, to read and to copy."""

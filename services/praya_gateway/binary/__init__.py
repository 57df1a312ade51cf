"""The binary door: fixed layouts on SoupBinTCP."""

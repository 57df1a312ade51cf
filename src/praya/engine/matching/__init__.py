"""How orders meet and trade: the book, the auction, spreads, and the limits on a trade's price."""

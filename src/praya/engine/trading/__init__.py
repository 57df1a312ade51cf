"""What participants do: orders, quotes, block trades and tailor-made combinations."""

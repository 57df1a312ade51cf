"""What every door shares: logging on, the orders' path and the index of reports."""

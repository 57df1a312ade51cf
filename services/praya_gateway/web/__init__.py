"""The trading terminal: a page, in `static/`, that makes the gateway's own calls."""

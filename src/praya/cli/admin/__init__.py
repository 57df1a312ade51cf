"""`praya admin`: what the exchange's staff do. Importing a module adds its commands."""

from praya.cli.admin import (
    clearing,
    dealing,
    market,
    members,
    orders,
    oversight,
    risk,
    users,
    venue,
)
from praya.cli.admin.command import app

__all__ = [
    "app",
    "clearing",
    "dealing",
    "market",
    "members",
    "orders",
    "oversight",
    "risk",
    "users",
    "venue",
]

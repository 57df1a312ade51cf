"""Runs the commands that take order files, and reads what they write."""

import sys

from typer.testing import CliRunner

from praya.cli.main import app

PRAYA = [sys.executable, "-m", "praya"]

# Two small products, which start much sooner than the shipped ones and go to different shards.
CONTRACTS = """
[strategies]
butterfly = "+1 future M1, -2 future M2, +1 future M3"

[products.FEM]
name = "Iron ore"
multiplier = 100
tick = 0.01
months = 4
last_trading_day = { day = "last business day" }
hours = "09:00-16:30"
after_hours = "17:15-01:00"
spreads = { pairs = 4, neighbours = 4 }
tailor_made = { after_hours = true }
block_threshold = 50
block_range = "4%"

[products.TIN]
like = "FEM"
name = "Tin"
tick = 0.5
"""


def praya(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def lines(folder):
    """Each file's rows, by its name without `.csv`."""
    return {path.stem: path.read_text().splitlines()[1:] for path in folder.iterdir()}

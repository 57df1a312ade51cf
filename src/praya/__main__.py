"""`python -m praya` is the `praya` command."""

from praya.cli.main import main

main()

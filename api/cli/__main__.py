"""`python -m api.cli` is the `seisrecon` command."""

from api.cli import main

main()

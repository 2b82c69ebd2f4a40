"""`python -m halfpenny` is the `halfpenny` command."""

from halfpenny.cli import main

main()

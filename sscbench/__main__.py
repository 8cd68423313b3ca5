"""`python -m sscbench` is the `sscbench` command."""

from sscbench.cli import main

main()

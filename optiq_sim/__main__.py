"""`python -m optiq_sim` is the command `optiq-sim`."""

from optiq_sim.cli import main

main()

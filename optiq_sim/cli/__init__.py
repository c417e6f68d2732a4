"""The optiq-sim command."""

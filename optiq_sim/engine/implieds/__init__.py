"""Implied matching between strategies and their legs: EDIM and SIM (HMW 4.6 to 4.8)."""

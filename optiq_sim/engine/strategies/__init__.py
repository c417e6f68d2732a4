"""Strategies: their creation, their books and the trades of their legs (HMW 4.5)."""

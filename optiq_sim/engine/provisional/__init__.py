"""Trades at a spread that get their price later: total return futures, and trading at settlement."""

"""Trades agreed outside the order book: large in scale, against actuals and exchange for swaps (HMW 7.1)."""

"""The built-in market and example markets."""

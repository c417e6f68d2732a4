"""Underlyings and fair values."""

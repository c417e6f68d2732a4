"""Validated configuration, and the reference data that it describes."""

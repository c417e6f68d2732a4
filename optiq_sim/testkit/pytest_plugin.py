"""Fixtures that give a test a running exchange."""

"""Clients and fixtures for tests that run against the exchange."""

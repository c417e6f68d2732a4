"""Quotes, as both markets take them, and market making on derivatives."""

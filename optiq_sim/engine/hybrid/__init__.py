"""Warrants and certificates: the hybrid market model, and the order-driven one beside it."""

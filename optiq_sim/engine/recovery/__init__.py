"""Failover, and the facts from which a partition can be made again."""

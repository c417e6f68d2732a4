"""The market data gateway: public events in, datagrams out. It does no I/O.

`feed` routes events to each segment's `aggregator`, which numbers messages and hands them to its
channels' `outlet`s. The modules of `publishers` turn events into messages, and keep what a
`snapshot` needs.
"""

from optiq_sim.mdg.feed import Feed

__all__ = ["Feed"]

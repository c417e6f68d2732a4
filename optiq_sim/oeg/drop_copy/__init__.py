"""The drop copy: a FIX session that repeats what happens to firms' orders, whichever protocol they use."""

from optiq_sim.oeg.drop_copy.service import DropCopy

__all__ = ["DropCopy"]

"""Every case, in the order of a run. Each module has one subject."""

from typing import Final

from optiq_sim.conformance.cases import (
    crosses,
    drop_copy,
    failover,
    feed,
    orders,
    overnight,
    phases,
    quoting,
    recovery,
    risk,
    sessions,
    strategies,
    throttling,
    warrants,
    wholesales,
)

_SUBJECTS: Final = (
    sessions,
    orders,
    recovery,
    throttling,
    phases,
    quoting,
    strategies,
    wholesales,
    crosses,
    risk,
    warrants,
    drop_copy,
    feed,
    failover,
    overnight,  # last, since it restarts every session's numbers
)
CASES: Final = [case for subject in _SUBJECTS for case in subject.case.cases]

from tests.fix.conftest import no_fault_of_ours
from tests.fix.test_quickfix import initiator

__all__ = ["initiator", "no_fault_of_ours"]

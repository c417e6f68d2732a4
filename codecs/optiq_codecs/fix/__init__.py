"""Optiq's FIX messages (FIXT.1.1, FIX 5.0 SP2), driven by the dictionary in `optiq_codecs.schemas`.

A message is a dict keyed by field name. Numbers and scaled prices are ints, times are nanoseconds since
1970, flag sets are bit masks, and a repeating group is a list of dicts under the name of its count field.
"""

from optiq_codecs.fix.decoder import decode
from optiq_codecs.fix.encoder import encode
from optiq_codecs.fix.faults import FixError, RejectReason
from optiq_codecs.fix.framing import Garbled, Splitter
from optiq_codecs.fix.model import Fields

__all__ = ["Fields", "FixError", "Garbled", "RejectReason", "Splitter", "decode", "encode"]

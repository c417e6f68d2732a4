"""The reasons for refusing a request on structured products."""

from optiq_sim.engine.refusals import reason

OFF_LOT = reason("off_lot", 1987, "The quantity is not a whole number of lots")
BAD_DISCLOSED_QUANTITY = reason("bad_disclosed_quantity", 1988, "The iceberg's peak is too large or small")
BAD_SESSIONS = reason("bad_sessions", 1989, "The trading sessions are not 1, 1 and 3, or 1, 3 and 4")
STOP_ALREADY_REACHED = reason("stop_already_reached", 1990, "The quotes have reached the trigger price")
OFFER_ABOVE_CAP = reason("offer_above_cap", 1991, "An offer-only quote is above 30 minimum ticks")

NOT_THE_PROVIDER = reason("not_the_provider", 2987, "The firm is not the instrument's liquidity provider")
PROVIDER_ORDER = reason("provider_order", 2988, "A liquidity provider may only quote its own instrument")
ONE_SIDED = reason("one_sided", 2989, "A bid-only, offer-only or payment period does not allow this")
QUOTES_IN_BOOK = reason("quotes_in_book", 2990, "The quotes must be cancelled before going one-sided")
NO_BARRIER = reason("no_barrier", 2991, "The instrument has no such barrier, or is not eligible for PAKO")
BARRIER_STATE = reason("barrier_state", 2992, "The instrument's knock-in or knock-out does not allow this")
PAKO_TOO_LATE = reason("pako_too_late", 2993, "The days in which to start payment after knock-out are over")
ALREADY_TRADED = reason("already_traded", 2994, "A valuation is refused once the instrument has traded")
NO_VALUATION = reason("no_valuation", 2995, "No valuation is made in a call or an offer-only period")

MISSING_DISCLOSED_QUANTITY = reason("missing_disclosed_quantity", 4987, "An iceberg needs its peak")

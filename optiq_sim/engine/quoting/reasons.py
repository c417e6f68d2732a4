"""The reasons for refusing a quote, a sign-in or a protection request."""

from optiq_sim.engine.refusals import reason

DUPLICATE_QUOTE = reason("duplicate_quote", 1066, "A later entry of the message has the same instrument")
OTHER_CONTRACT = reason("other_contract", 1153, "The entry is not in the contract of the first valid one")
CROSSED_QUOTE = reason("crossed_quote", 1948, "The quote's bid is not below its offer")
QUOTE_WITHOUT_PRICE = reason("quote_without_price", 1949, "A quote side has a size but no price")
PROTECTION_REPEATED = reason("protection_repeated", 1950, "The request has one protection type twice")
NOTIFIED_ACCESS = reason("notified_access", 1951, "The sign-in names no market making session of the firm")

NOT_MARKET_MAKER = reason("not_market_maker", 2948, "The firm is not a market maker on the contract")
NOT_SIGNED_IN = reason("not_signed_in", 2949, "The short code has not signed in on the contract today")
QUOTES_NOT_ALLOWED = reason("quotes_not_allowed", 2950, "The order entry model or instrument takes no quotes")
PROTECTION_BREACHED = reason("protection_breached", 2951, "Market maker protection has pulled the quotes")
PROTECTION_NOT_OFFERED = reason("protection_not_offered", 2952, "The contract lacks this protection type")
PROTECTION_NOT_SET = reason("protection_not_set", 2953, "Only a protection that is set can be adjusted")
NOT_SIGNED_IN_ACCESS = reason("not_signed_in_access", 2954, "Only the signed-in access changes a protection")

MISSING_PROTECTION_TERMS = reason("missing_protection_terms", 4948, "A protection needs a limit and action")

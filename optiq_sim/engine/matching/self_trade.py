"""Self-trade prevention (HMW 9.2)."""

from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import AccountType, Instruction, TimeInForce

CANCEL_RESTING: Final = int(Instruction.STP_RESTING)
CANCEL_INCOMING: Final = int(Instruction.STP_INCOMING)
CANCEL_BOTH: Final = int(Instruction.STP_BOTH)
STP_TYPES: Final = CANCEL_RESTING | CANCEL_INCOMING | CANCEL_BOTH

_ACCOUNTS: Final = frozenset({AccountType.HOUSE, AccountType.LIQUIDITY_PROVIDER})


def prevented(incoming: NewOrder, resting: NewOrder) -> bool:
    """Whether these two must not trade with each other."""
    return (
        incoming.firm == resting.firm
        and 0 != incoming.instructions & STP_TYPES == resting.instructions & STP_TYPES
        and incoming.account_type in _ACCOUNTS
        and resting.account_type in _ACCOUNTS
        and (incoming.stp_id is None or resting.stp_id is None or incoming.stp_id == resting.stp_id)
    )


def check_stp_type(contract: Contract, instructions: int) -> None:
    stp_type = instructions & STP_TYPES
    if stp_type.bit_count() > 1:
        raise Refusal(
            reasons.SEVERAL_STP_TYPES, f"executionInstruction {instructions:#04x} has several STP types"
        )
    if stp_type > CANCEL_RESTING and contract.pro_rata_threshold is not None:
        raise Refusal(
            reasons.STP_NOT_ALLOWED, f"{contract.product} is pro-rata, so STP can only cancel resting"
        )


def check_stp(contract: Contract, terms: NewOrder) -> None:
    check_stp_type(contract, terms.instructions)
    if terms.instructions & (CANCEL_RESTING | CANCEL_BOTH) and (
        terms.time_in_force == TimeInForce.FOK or terms.options.min_quantity is not None
    ):
        raise Refusal(
            reasons.STP_NOT_ALLOWED, "STP on a FOK or minimum quantity order can only cancel incoming"
        )

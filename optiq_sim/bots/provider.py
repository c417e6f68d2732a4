"""Quotes the hybrid warrants in their provider's name, until that firm does so itself."""

import logging
from collections import deque
from collections.abc import Sequence
from typing import Final

from optiq_sim.bots.desk import Desk, Trader, takes_orders
from optiq_sim.bots.prices import ladder, size
from optiq_sim.engine.hybrid.events import RequestForExecution
from optiq_sim.engine.hybrid.requests import ProviderCommand
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes
from optiq_sim.engine.requests import NO_PARTITION, Request
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import AccountType, Emm, TradingCapacity

log = logging.getLogger(__name__)

_WARRANTS_A_BEAT: Final = 50
_SIZE_FACTOR: Final = 500  # a warrant costs cents, and is quoted in thousands
_MARKET_MAKER_ROLE: Final = 1


class Provider:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._firms: dict[Contract, str] = {}  # the warrants that it quotes, and for whom
        self._providers: set[tuple[int, str]] = set()  # by partition
        self._rota: deque[Contract] = deque()
        self.left_to: list[str] = []  # the firms that have taken over

    def start(self) -> None:
        desk = self._desk
        self.left_to = []
        self._firms = {
            contract: firm
            for contract in desk.contracts
            if contract.warrant and (firm := contract.warrant.provider) and desk.serves(firm, contract)
        }
        self._providers = {(contract.partition, firm) for contract, firm in self._firms.items()}
        self._rota = deque(self._firms)
        for contract, firm in [*self._firms.items()]:
            quotes = desk.inspector(contract).orders(contract.symbol_index, firm)
            if contract in self._firms and any(each.owner.partition != NO_PARTITION for each in quotes):
                desk.send(contract, self._leave(contract.partition, firm))

    def stop(self) -> None:
        for contract, firm in self._firms.items():
            self._desk.send(contract, self._desk.withdrawals(Trader.PROVIDER, contract, firm))
        self._firms, self._providers, self._rota = {}, set(), deque()

    def beat(self) -> None:
        for _ in range(min(len(self._rota), _WARRANTS_A_BEAT)):
            self._quote(self._rota[0])
            self._rota.rotate(-1)

    def answer(self, request: RequestForExecution) -> None:
        contract = self._desk.reference.contract_of(request.symbol_index)
        if contract is not None and contract in self._firms and request.session.partition == NO_PARTITION:
            self._quote(contract, rfe_answer=True)

    def make_way(self, partition: int, batch: Sequence[Request]) -> list[Request]:
        """What must go ahead of a provider's first message, lest its quotes inherit the bot's short codes."""
        ahead: list[Request] = []
        if self._providers:
            for request in batch:
                if (
                    isinstance(request, Quotes | ProviderCommand)
                    and (partition, request.firm) in self._providers
                ):
                    ahead += self._leave(partition, request.firm)
        return ahead

    def _leave(self, partition: int, firm: str) -> list[Request]:
        log.info("Firm %s now quotes its own warrants, so the provider bot leaves them", firm)
        self.left_to.append(firm)
        self._providers.remove((partition, firm))
        theirs = [each for each, owner in self._firms.items() if (each.partition, owner) == (partition, firm)]
        for contract in theirs:
            del self._firms[contract]
        self._rota = deque(self._firms)
        return [
            each for contract in theirs for each in self._desk.withdrawals(Trader.PROVIDER, contract, firm)
        ]

    def _quote(self, contract: Contract, rfe_answer: bool = False) -> None:
        desk, firm = self._desk, self._firms[contract]
        if not desk.is_open(contract):
            return
        for instrument in desk.inspector(contract).listed(contract.symbol_index):
            view = desk.view(instrument)
            wanted = ladder(desk, view, front=True)
            if not takes_orders(view) or not (wanted.bids and wanted.offers):
                continue
            bid, offer = wanted.bids[0], wanted.offers[0]
            shown = {order.terms.price for order in desk.orders(Trader.PROVIDER, contract, firm)}
            if rfe_answer or shown != {bid, offer}:
                quantity = size(contract, desk.settings.lots * _SIZE_FACTOR)
                entry = QuoteEntry(
                    quantity, bid, quantity, offer, instrument.symbol_index, Emm.CENTRAL_BOOK.value
                )
                desk.send(contract, [self._message(contract, entry, rfe_answer)])

    def _message(self, contract: Contract, entry: QuoteEntry, rfe_answer: bool) -> Quotes:
        return Quotes(
            **self._desk.fields(Trader.PROVIDER, contract, self._firms[contract]),
            symbol_index=None,
            emm=None,
            entries=[entry],
            account_type=AccountType.LIQUIDITY_PROVIDER.value,
            trading_capacity=TradingCapacity.OWN_ACCOUNT.value,
            lp_role=_MARKET_MAKER_ROLE,
            investment_code=Trader.PROVIDER.value,
            rfe_answer=rfe_answer,
        )

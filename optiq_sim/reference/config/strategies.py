"""Recognised strategies, and a contract's `strategies` table."""

from dataclasses import replace
from typing import Annotated, Final

from pydantic import Field

from optiq_sim.reference.config.features import Feature, Scope
from optiq_sim.reference.config.fields import Name, Table, fits, key, one_of
from optiq_sim.reference.config.segments import COMMODITIES
from optiq_sim.reference.market import Reference
from optiq_sim.reference.products import Contract
from optiq_sim.reference.reading import ConfigError, blame, find
from optiq_sim.reference.strategies import (
    STRATEGY_CODES,
    Basis,
    ImpliedModel,
    StrategyRules,
    Structure,
    parse_condition,
    parse_form,
)
from optiq_sim.reference.vocabulary import ContractKind

MAX_MORNING_SPREADS: Final = 9

Place = Annotated[int, Field(ge=1)]


class StructureConfig(Table):
    name: Annotated[str, fits(80)] = key("Its name, for the log.")
    basis: Annotated[Basis, one_of(Basis)] = key("How sure it is: `euronext`, `liffe` or `convention`.")
    forms: tuple[str, ...] = key("The legs of each way to build it, as its buyer sees them.", min_length=1)
    where: tuple[str, ...] = key("Further conditions, such as `Ka != Kb` or `m < n`.", ())
    legs_multiple: int = key("The number of legs is a multiple of this.", 1, ge=1, le=32)
    by_default: bool = key("Enabled on every contract that it suits and that lists no `codes`.", True)

    def resolve(self, code: str) -> Structure:
        if code not in STRATEGY_CODES:
            raise ValueError(f"Optiq has no strategy code {code!r}")
        with blame("forms"):
            forms = tuple(map(parse_form, self.forms))
        with blame("where"):
            conditions = tuple(parse_condition(text, forms) for text in self.where)
        return Structure(code, self.name, self.basis, forms, conditions, self.legs_multiple, self.by_default)


class StrategiesConfig(Feature):
    codes: tuple[str, ...] | None = key("The strategy codes enabled. By default all that suit it.", None)
    between: tuple[Name, ...] = key("Makes it an inter-contract strategy, with legs in these futures.", ())
    implieds: Annotated[ImpliedModel, one_of(ImpliedModel)] = key(
        "The implied matching model: `none`, `edim` or `sim`.", ImpliedModel.NONE
    )
    implied_codes: tuple[str, ...] | None = key("The codes that have implieds. All by default.", None)
    component_implieds: bool = key("Under SIM, `false` leaves only strategy implieds.", True)
    morning_spreads: tuple[tuple[Place, Place], ...] = key(
        "Futures spreads listed each morning: `[1, 2]` is the first expiry against the second. Nine at most.",
        (),
        max_length=MAX_MORNING_SPREADS,
    )
    opens_after_seconds: int = key("A new strategy is suspended for this long.", 30, ge=0, le=3600)
    max_strategies: int = key("Most strategies that are active at once.", 1000, ge=1, le=50_000)
    legs_on_tick: bool | None = key("Calculated leg prices are whole ticks. Commodities by default.", None)
    delta_tolerance: int = key("Most points between a hedge leg's delta and the model's.", 10, ge=0, le=9999)

    def resolve(self, scope: Scope) -> StrategyRules:
        structures = self._structures(scope)
        implied_codes = structures if self.implied_codes is None else self.implied_codes
        with blame("implied_codes"):
            for code in implied_codes:
                find(structures, code, "enabled strategy code")
        commodity = scope.segment.number == COMMODITIES
        return StrategyRules(
            structures=structures,
            between=self.between,
            implied_model=self.implieds,
            implied_codes=frozenset(implied_codes if self.implieds else ()),
            component_implieds=self.component_implieds and self.implieds is ImpliedModel.SIM,
            morning_spreads=self.morning_spreads,
            opens_after_seconds=self.opens_after_seconds,
            max_strategies=self.max_strategies,
            legs_on_tick=commodity if self.legs_on_tick is None else self.legs_on_tick,
            delta_tolerance=self.delta_tolerance,
        )

    def _structures(self, scope: Scope) -> dict[str, Structure]:
        nature = scope.kind is ContractKind.OPTION, bool(self.between)
        suited = {
            code: replace(structure, forms=forms)
            for code, structure in scope.catalogue.structures.items()
            if (forms := tuple(f for f in structure.forms if (f.on_options, f.inter_contract) == nature))
        }
        if self.codes is None:
            return {code: structure for code, structure in suited.items() if structure.by_default}
        with blame("codes"):
            return {code: find(suited, code, "suitable strategy code") for code in self.codes}

    def check(self, contract: Contract, market: Reference) -> None:
        if self.implieds is ImpliedModel.SIM and contract.pro_rata_threshold is not None:
            raise ConfigError("a pro-rata contract cannot use sim; use edim or none", ("implieds",))
        with blame("between"):
            self._check_leg_contracts(contract, market)
        with blame("morning_spreads"):
            self._check_morning_spreads(contract)

    def _check_leg_contracts(self, contract: Contract, market: Reference) -> None:
        if self.between and len(set(self.between)) < max(len(self.between), 2):
            raise ValueError("needs two or more different contracts")
        for name in self.between:
            leg = find(market.products, name, "contract")
            if leg.kind is not ContractKind.FUTURE or not leg.expiries or leg.partition != contract.partition:
                raise ValueError(f"{name} is not a future on partition {contract.partition}")
            if (leg.price_decimals, leg.currency) != (contract.price_decimals, contract.currency):
                raise ValueError(f"{name} has other price decimals or another currency")
            if self.implieds is ImpliedModel.SIM and leg.pro_rata_threshold is not None:
                raise ValueError(f"{name} is pro-rata, so it cannot be a leg under sim")

    def _check_morning_spreads(self, contract: Contract) -> None:
        rules = contract.strategies
        if not self.morning_spreads or rules is None:
            return
        if contract.kind is not ContractKind.FUTURE or rules.spread_code not in rules.structures:
            raise ValueError(f"needs a future with the strategy code {rules.spread_code}")
        if not self.between and any(near >= far for near, far in self.morning_spreads):
            raise ValueError("the nearer expiry comes first")

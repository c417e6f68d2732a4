"""What the subcommands of `ctl` share: naming things, and showing answers."""

import json
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import quote

import typer

from optiq_sim.cli.output import fail, print_columns
from optiq_sim.cli.remote import Remote

CONTRACT_COLUMNS = "product symbol_index segment partition kind phase order_entry safeguards name"
INSTRUMENT_COLUMNS = "product symbol_index kind expiry strike phase reference_price low_collar high_collar"

ContractName = Annotated[str, typer.Argument(metavar="CONTRACT", help="A product code or a symbol index.")]
InstrumentName = Annotated[
    str, typer.Argument(metavar="INSTRUMENT", help="FCE/2, FCE for FCE/1, or a symbol index.")
]
TargetName = Annotated[
    str, typer.Argument(metavar="TARGET", help="A contract (FCE) or an instrument (FCE/2).")
]
OptionalTarget = Annotated[
    str | None, typer.Argument(metavar="[TARGET]", help="A contract (FCE) or an instrument (FCE/2).")
]


@dataclass(frozen=True)
class Operator(Remote):
    as_json: bool

    def contract(self, name: str) -> int:
        if _is_number(name):
            return int(name)
        return int(self.get("contracts", product=name.upper())[0]["symbol_index"])

    def instrument(self, name: str) -> int:
        if _is_number(name):
            return int(name)
        product, slash, place = name.partition("/")
        listed = self.get("instruments", product=product.upper())
        place = place if slash else "1"
        if not _is_number(place) or not 1 <= int(place) <= len(listed):
            fail(f"there is no instrument {name!r}: {product.upper()} has {len(listed)}, numbered from 1")
        return int(listed[int(place) - 1]["symbol_index"])

    def target(self, name: str | None) -> int | None:
        if name is None:
            return None
        return self.instrument(name) if "/" in name else self.contract(name)

    def path(self, name: str) -> str:
        """That of a contract or of an instrument, whichever the name means."""
        index = self.target(name)
        is_contract = "/" not in name and any(row["symbol_index"] == index for row in self.get("contracts"))
        return f"contracts/{index}" if is_contract else f"instruments/{index}"

    def show(self, answer: Any, columns: str | None = None) -> None:
        """A list as a table of these columns, or of all; one object as a line for each key."""
        if self.as_json:
            typer.echo(json.dumps(answer, indent=2))
        elif isinstance(answer, dict):
            print_columns(list(answer.items()))
        elif answer:
            keys = columns.split() if columns else list(answer[0])
            print_columns(
                [[key.upper() for key in keys], *([row.get(key) for key in keys] for row in answer)]
            )
        else:
            typer.echo("None.")


def operator_of(context: typer.Context) -> Operator:
    operator: Operator = context.obj
    return operator


def in_path(name: str) -> str:
    return quote(name.upper(), safe="", errors="replace")


def spelt(choice: str | None) -> str | None:
    """The API's spelling of a choice."""
    return None if choice is None else choice.lower().replace("-", "_")


def _is_number(text: str) -> bool:
    return text.isdecimal() and len(text) <= 20

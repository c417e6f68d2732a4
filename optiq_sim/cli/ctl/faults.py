"""The subcommands of `ctl` for injected faults."""

from typing import Annotated, Any

from typer import Argument, Context, Typer

from optiq_sim.cli.ctl.operator import Operator, operator_of, spelt
from optiq_sim.cli.output import fail

app = Typer()
PANEL = "Faults"

KINDS = (
    "latency, split-writes, silence, disconnect, refuse-logons, sequence-gap or reject-orders; "
    "on the feed, loss, duplication, reordering or line-down."
)


@app.command(rich_help_panel=PANEL)
def inject(
    context: Context,
    kind: Annotated[str, Argument(help=KINDS)],
    terms: Annotated[list[str] | None, Argument(metavar="[KEY=VALUE]...", help="Such as line=A.")] = None,
) -> None:
    """Inject a fault, such as `inject latency access=100111 milliseconds=50`."""
    body = {}
    for term in terms or ():
        key, equals, value = term.lower().partition("=")
        if not equals:
            fail(f"{term!r} is not of the form KEY=VALUE")
        body[key.replace("-", "_")] = value.replace("-", "_") if value[:1].isalpha() else value
    operator = operator_of(context)
    _show(operator, operator.post("faults", **body | {"kind": spelt(kind)}))


@app.command(rich_help_panel=PANEL)
def faults(context: Context) -> None:
    """List the faults in force."""
    operator = operator_of(context)
    _show(operator, operator.get("faults"))


@app.command(rich_help_panel=PANEL)
def clear_faults(context: Context, id: Annotated[int | None, Argument(help="Only this one.")] = None) -> None:
    """End faults, and deliver what they were holding back."""
    operator = operator_of(context)
    _show(operator, operator.delete("faults" if id is None else f"faults/{id}"))


def _show(operator: Operator, answer: Any) -> None:
    """Each kind has keys of its own, which share one column."""
    if not operator.as_json:
        answer = [_row(**each) for each in (answer if isinstance(answer, list) else [answer])]
    operator.show(answer)


def _row(id: int, kind: str, strikes: int, **terms: object) -> dict[str, object]:
    given = " ".join(f"{key}={value}" for key, value in terms.items() if value is not None)
    return {"id": id, "kind": kind, "strikes": strikes, "terms": given or None}

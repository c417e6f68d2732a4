"""The subcommands of `ctl risk`, which act in a risk manager's name."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from optiq_sim.cli.ctl.operator import ContractName, operator_of, spelt
from optiq_sim.cli.output import fail

risk = Typer(no_args_is_help=True, help="Set, lift and list RiskGuard controls.")
app = Typer()
app.add_typer(risk, name="risk", rich_help_panel="Members")

COLUMNS = (
    "manager kind firm access execution_code client_code segment contract size_limit long_limit short_limit"
)
BUILT_IN_CLEARER = "00003001"

Manager = Annotated[str, Option(help="The risk manager's firm.")]
Access = Annotated[int | None, Option(help="Only this logical access.")]
Trader = Annotated[int | None, Option(help="Only the trader with this short code.")]
Client = Annotated[int | None, Option(help="Only the client with this short code.")]
Purge = Annotated[bool, Option("--purge", help="Also cancel the orders and quotes.")]
Lift = Annotated[bool, Option("--lift", help="Lift the control.")]


@risk.command()
def controls(context: Context, firm: str | None = None, manager: str | None = None) -> None:
    """List the controls in force."""
    operator = operator_of(context)
    operator.show(operator.get("risk/controls", firm=firm, manager=manager), COLUMNS)


@risk.command()
def exposures(context: Context, firm: str | None = None, manager: str | None = None) -> None:
    """Show where each exposure stands against its limit."""
    operator = operator_of(context)
    operator.show(operator.get("risk/exposures", firm=firm, manager=manager))


@risk.command()
def suspend(
    context: Context,
    firm: str,
    segment: str,
    manager: Manager = BUILT_IN_CLEARER,
    access: Access = None,
    execution_code: Trader = None,
    client_code: Client = None,
    purge: Purge = False,
    lift: Lift = False,
) -> None:
    """Stop a firm from trading on a segment."""
    _change(context, "suspension", segment=segment.upper())


@risk.command()
def block(
    context: Context,
    firm: str,
    contract: ContractName,
    manager: Manager = BUILT_IN_CLEARER,
    access: Access = None,
    execution_code: Trader = None,
    client_code: Client = None,
    purge: Purge = False,
    lift: Lift = False,
) -> None:
    """Stop a firm from trading a contract."""
    _change(context, "block")


@risk.command()
def limit_size(
    context: Context,
    firm: str,
    contract: ContractName,
    size_limit: Annotated[int | None, Argument(metavar="[LOTS]")] = None,
    manager: Manager = BUILT_IN_CLEARER,
    access: Access = None,
    execution_code: Trader = None,
    client_code: Client = None,
    lift: Lift = False,
) -> None:
    """Limit the size of each order and quote."""
    _change(context, "size_limit")


@risk.command()
def limit_exposure(
    context: Context,
    firm: str,
    contract: ContractName,
    long_limit: Annotated[int | None, Option("--long")] = None,
    short_limit: Annotated[int | None, Option("--short")] = None,
    action: Annotated[str | None, Option(help="alert, decrease-only, block or block-and-pull.")] = None,
    thresholds: Annotated[list[str] | None, Option("--threshold", help="Such as 80:alert.")] = None,
    manager: Manager = BUILT_IN_CLEARER,
    access: Access = None,
    lift: Lift = False,
) -> None:
    """Limit the long and the short exposure in a contract, for today."""
    _change(context, "exposure_limit", action=spelt(action), thresholds=[*map(_threshold, thresholds or ())])


def _threshold(text: str) -> dict[str, object]:
    percent, colon, action = text.partition(":")
    if not colon:
        fail(f"--threshold: {text!r} is not a percentage and an action, such as 80:alert")
    return {"percent": percent, "action": spelt(action)}


def _change(context: Context, kind: str, **converted: object) -> None:
    """The commands' parameters are named as the keys of the route's body."""
    operator, body = operator_of(context), context.params | converted
    if "contract" in body:
        body["contract"] = operator.contract(str(body["contract"]))
    active = not body.pop("lift")
    operator.show(operator.post("risk/controls", kind=kind, active=active, **body), COLUMNS)

"""`optiq-sim conformance`: rehearses a member's stack against a running exchange."""

import json
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Final

import typer
from pydantic import ValidationError

from optiq_sim.cli.output import fail, print_columns
from optiq_sim.cli.remote import ControlOption, ReadyFileOption, Remote, TokenOption, control_url
from optiq_sim.conformance.profile import Profile
from optiq_sim.conformance.reports import summary
from optiq_sim.conformance.results import Instruction, RunResult

app = typer.Typer(no_args_is_help=True, help="Rehearse a conformance test. It is not Euronext's certificate.")

NOT_PASSED_STATUS: Final = 3
GUIDED_TIMEOUT_SECONDS: Final = 3600
GIVE_UP: Final = "fail"

ProfileFile = Annotated[Path | None, typer.Argument(metavar="[PROFILE]", help="A TOML file.")]
Patterns = Annotated[
    list[str] | None, typer.Option("--case", metavar="PATTERN", help="Only these, such as 'orders.*'.")
]


@app.command()
def cases(file: ProfileFile = None) -> None:
    """List every case, or those that a profile picks."""
    from optiq_sim.conformance.cases import CASES  # they load the whole exchange

    profile = _read_profile(file, {}) if file else None
    picked = [case for case in CASES if profile is None or case.is_for(profile)]
    rows = [(case.id, case.activity, case.protocol or "both", case.title) for case in picked]
    print_columns([("CASE", "DOES", "PROTOCOL", "TITLE"), *rows])


@app.command()
def run(
    file: ProfileFile = None,
    protocol: Annotated[str | None, typer.Option(help="sbe or fix, in place of the profile's.")] = None,
    patterns: Patterns = None,
    guided: Annotated[bool, typer.Option("--guided", help="Show instructions, and ask for answers.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the HTML report.")] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    control: ControlOption = None,
    ready_file: ReadyFileOption = None,
    token: TokenOption = None,
) -> None:
    """Reset the exchange and run a profile's cases. The exit status is 3 unless they pass."""
    changes = {"protocol": protocol, "cases": patterns, "timeout_seconds": guided and GUIDED_TIMEOUT_SECONDS}
    profile = _read_profile(file, {key: value for key, value in changes.items() if value})
    remote = Remote(control_url(control, ready_file), token)
    started = RunResult.model_validate(remote.post("conformance", **profile.model_dump()))
    typer.echo(started.notice)
    follower = _Follower(remote, guided)
    with suppress(KeyboardInterrupt, typer.Abort):
        follower.follow()
    result = RunResult.model_validate(remote.delete("conformance"))
    follower.show_verdicts(result)
    for path, format in ((html, "html"), (junit, "junit")):
        if path:
            _write(path, remote.get("conformance/report", format=format))
    if result.findings:
        print_columns(
            [("FINDING", "SESSION", "COUNT"), *((f.kind, f.session, f.count) for f in result.findings)]
        )
    typer.echo(summary(result))
    if not result.passed:
        raise typer.Exit(NOT_PASSED_STATUS)


@app.command()
def stop(
    control: ControlOption = None, ready_file: ReadyFileOption = None, token: TokenOption = None
) -> None:
    """End the run that is under way."""
    remote = Remote(control_url(control, ready_file), token)
    typer.echo(summary(RunResult.model_validate(remote.delete("conformance"))))


class _Follower:
    """Shows verdicts as they come. With a person as the member, it also passes on their answers."""

    def __init__(self, remote: Remote, guided: bool) -> None:
        self._remote, self._guided = remote, guided
        self._shown: set[str] = set()

    def follow(self) -> None:
        number = 0
        while not (result := RunResult.model_validate(self._remote.get("conformance"))).finished:
            self.show_verdicts(result)
            if result.instruction and result.instruction.number > number:
                number = result.instruction.number
                if self._guided:
                    self._guide(result.instruction)
            self._remote.get("conformance/instruction", after=number, wait_seconds=1)

    def show_verdicts(self, result: RunResult) -> None:
        for case in result.cases:
            if case.verdict not in ("running", "not_run") and case.id not in self._shown:
                self._shown.add(case.id)
                print_columns([(f"{case.verdict:7}", case.id, *([case.cause] if case.cause else []))])

    def _guide(self, instruction: Instruction) -> None:
        typer.echo(f"> {instruction.text}")
        if instruction.wants_answer:
            text = typer.prompt(f"  Answer, or '{GIVE_UP}'", default="", show_default=False)
            reply = {"give_up": True} if text == GIVE_UP else {"answer": _typed(text)}
            self._remote.post("conformance/answer", number=instruction.number, **reply)


def _typed(text: str) -> Any:
    """A book is typed as JSON. All else can stay text."""
    with suppress(ValueError):
        if text.lstrip().startswith("{"):
            return json.loads(text)
    return text


def _read_profile(file: Path | None, changes: dict[str, Any]) -> Profile:
    try:
        return Profile.model_validate((tomllib.loads(file.read_text("utf-8")) if file else {}) | changes)
    except OSError as error:
        fail(f"{file}: cannot be read: {error.strerror}")
    except ValidationError as error:
        fault = error.errors()[0]
        cause = "unknown key" if fault["type"] == "extra_forbidden" else fault["msg"]
        fail(f"{file or 'the profile'}: {'.'.join(map(str, fault['loc']))}: {cause}")
    except ValueError as error:
        fail(f"{file}: is not TOML: {error}")


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        fail(f"{path}: cannot be written: {error.strerror}")

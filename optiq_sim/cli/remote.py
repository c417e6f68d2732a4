"""For commands that talk to a running exchange: how to find it, and how to call it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import httpx
from typer import Option

from optiq_sim.cli.output import fail

DEFAULT_URL = "http://127.0.0.1:8700"
_FILE_TYPES = ("text/csv", "application/xml", "text/html")

ControlOption = Annotated[
    str | None,
    Option("--control", metavar="URL", envvar="OPTIQ_SIM_CONTROL", help=f"In place of {DEFAULT_URL}."),
]
ReadyFileOption = Annotated[
    Path | None,
    Option("--ready-file", metavar="FILE", help="Take the address from the ready file of `serve`."),
]
TokenOption = Annotated[str | None, Option("--token", envvar="OPTIQ_SIM_TOKEN", help="If `serve` has one.")]


def control_url(control: str | None, ready_file: Path | None) -> str:
    """A ready file wins, as the URL may only have come from the environment."""
    if ready_file is not None:
        try:
            control = str(json.loads(ready_file.read_bytes())["control"])
        except OSError as error:
            fail(f"{ready_file}: cannot be read: {error.strerror}; is the exchange running?")
        except (ValueError, KeyError, TypeError):
            fail(f"{ready_file}: is not a ready file of `optiq-sim serve`")
    if control is None:
        return DEFAULT_URL
    return control if "://" in control else f"http://{control}"


@dataclass(frozen=True)
class Remote:
    """Blocking calls, where any failure ends the command with one line."""

    url: str
    token: str | None

    def get(self, path: str, **query: object) -> Any:
        return self._call("GET", path, params=_given(query))

    def post(self, path: str, /, **body: object) -> Any:
        return self._call("POST", path, content=json.dumps(_given(body)))

    def patch(self, path: str, **body: object) -> Any:
        return self._call("PATCH", path, content=json.dumps(_given(body)))

    def delete(self, path: str) -> Any:
        return self._call("DELETE", path)

    def _call(self, method: str, path: str, **content: Any) -> Any:
        try:
            response = httpx.request(
                method,
                f"{self.url.rstrip('/')}/v1/{path}",
                headers={"Authorization": f"Bearer {self.token}"} if self.token else {},
                # Advancing the clock by a year takes as long as it takes.
                timeout=httpx.Timeout(None, connect=5),
                # Loading the certificate store takes longer than the call, and plain HTTP has no use for it.
                verify=not self.url.startswith("http://"),
                trust_env=False,
                **content,
            )
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            fail(f"cannot call the exchange at {self.url}: {error}")
        if response.is_success and response.headers.get("content-type", "").startswith(_FILE_TYPES):
            return response.text
        try:
            return response.json() if response.is_success else fail(response.json()["detail"])
        except (ValueError, KeyError, TypeError):
            fail(f"{self.url} answered {response.status_code}, and not as the control API would")


def _given(values: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in values.items() if value is not None}

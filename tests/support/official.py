"""Euronext's own SBE templates, where they are at hand, and an independent codec built from them."""

import io
import os
import subprocess
from functools import cache
from pathlib import Path

import pytest
import sbe

VERSIONS = (328, 339, 356, 367)
_CHECKOUT = Path(__file__).resolve().parents[2]


def _main_checkout():
    """A linked git worktree shares the templates that lie beside its main checkout."""
    if not (_CHECKOUT / ".git").is_file():
        return _CHECKOUT
    command = ["git", "-C", _CHECKOUT, "rev-parse", "--path-format=absolute", "--git-common-dir"]
    return Path(subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()).parent


def _find_templates():
    if named := os.environ.get("OPTIQ_OFFICIAL_TEMPLATES"):
        return Path(named)
    folders = (checkout.parent / "shared" / "official" for checkout in (_CHECKOUT, _main_checkout()))
    return next((folder for folder in folders if folder.is_dir()), None)


OFFICIAL = _find_templates()
_ABSENT = "Euronext's templates are not beside the checkout, and OPTIQ_OFFICIAL_TEMPLATES is not set"

needs_official = pytest.mark.skipif(OFFICIAL is None, reason=_ABSENT)


def official_template(interface, version=367):
    """The path of the "oeg" or "mdg" template. Skips the test where there is none."""
    if OFFICIAL is None:
        pytest.skip(_ABSENT)
    return OFFICIAL / f"{interface}-sbe-{version}.xml"


@cache
def independent_schema(interface, version=367):
    """The `sbe` package's reading of a template. It knows nothing of the 2-byte frame."""
    # The package cannot decode a field of bare `char`, which the template's own `char1` equals.
    template = official_template(interface, version).read_bytes().replace(b' type="char"', b' type="char1"')
    return sbe.Schema.parse(io.BytesIO(template))


def independent_decode(interface, frame, version=367):
    """A whole frame as the `sbe` package reads it: see `.message_name`, `.header` and `.value`."""
    return independent_schema(interface, version).decode(frame[2:])

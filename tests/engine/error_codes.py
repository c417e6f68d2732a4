"""Writes the table in docs/error-codes.md: `python -m tests.engine.error_codes`."""

from importlib import import_module
from pathlib import Path

from optiq_sim.engine.refusals import REASONS

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "error-codes.md"
HEADING = "| Code | Name | Meaning | Source |\n| --- | --- | --- | --- |\n"


def page():
    for path in (ROOT / "optiq_sim").rglob("reasons.py"):
        import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    rows = [
        f"| {each.code} | `{each.name}` | {each.meaning} | {'Euronext' if each.official else 'Ours'} |\n"
        for each in sorted(REASONS.values(), key=lambda each: each.code)
    ]
    return PAGE.read_text().partition(HEADING)[0] + HEADING + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page())

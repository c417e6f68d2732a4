"""The README and the guides work as written, and every link in the docs leads somewhere.

A page's `sh` blocks run in order in one shell. The line before a block can say more about it:

| `<!-- keeps running -->` | It has a terminal of its own, and the page goes on once the exchange is up |
| `<!-- not run: why -->`  | It is left out |
| ... `name.ext`:          | It is saved as that file |
| ... prints:              | The page's output must contain it |
"""

import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.isolated import AWAIT_HEALTH, run_isolated

CHECKOUT = Path(__file__).parent.parent
README = CHECKOUT / "README.md"
PAGES = [README, *sorted((CHECKOUT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^([^\n]*)\n+```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def follow(page, folder, prelude=""):
    script, expected = [prelude], []
    for lead, language, code in BLOCK.findall(page.read_text()):
        if lead.startswith("<!-- not run: "):
            continue
        if file := re.search(r"`([\w-]+\.\w+)`:$", lead):
            (folder / file[1]).write_text(code)
        elif lead.endswith("prints:"):
            expected.append(code)
        else:
            assert language == "sh", f"nothing runs this block of {page.name}:\n{code}"
            script.append(f"({code}) &{AWAIT_HEALTH}" if lead == "<!-- keeps running -->" else code)
    output = run_isolated("\n".join(script), folder)
    for text in expected:
        assert text in output
    return output


def test_the_readme_leads_to_a_first_fill(tmp_path):
    if shutil.which("make") is None:
        pytest.skip("needs make")
    shutil.copy(CHECKOUT / "Makefile", tmp_path)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    already_installed = 'make() { command make --assume-old=.venv/installed "$@"; }'

    assert re.search(r"^Bought 1 at 7\d{3}\.\d0$", follow(README, tmp_path, already_installed), re.MULTILINE)


def test_connecting_your_own_stack(tmp_path):
    output = follow(CHECKOUT / "docs/guides/connecting.md", tmp_path)

    assert re.search(r'"kind":"refusal".*tick', output)
    assert list(tmp_path.glob("standing-data/*.xml"))


def test_testing_in_ci(tmp_path):
    assert "2 passed" in follow(CHECKOUT / "docs/guides/ci.md", tmp_path)
    assert "MarketStatusChange" in (tmp_path / "traffic.txt").read_text()


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """The file and the anchor of each that stays in the repository."""
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", text):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page.resolve(), anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.relative_to(CHECKOUT)} -> {file.name}#{anchor}".rstrip("#")
        for page in PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]

    assert not broken, "\n".join(broken)


def test_every_page_is_in_an_index():
    listed = {file for index in (README, CHECKOUT / "docs/fidelity.md") for file, _ in links(index)}

    assert [str(page.relative_to(CHECKOUT)) for page in PAGES[1:] if page.resolve() not in listed] == []

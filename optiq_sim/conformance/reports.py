"""A run as a page that needs no other file, and as JUnit XML."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Final
from xml.etree.ElementTree import Element, SubElement, tostring

from optiq_sim.conformance.results import CaseResult, Finding, Line, RunResult, legible

_STYLE: Final = """
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 1100px; margin: 2em auto; padding: 0 1em; }
.notice { padding: .6em 1em; border-left: 4px solid #d49a1a; background: #d49a1a22; }
details { border-top: 1px solid #8884; padding: .3em 0; }
summary { cursor: pointer; }
summary b { display: inline-block; width: 5.5em; }
summary code, .not_run, .skipped, .time, .exchange, .note { color: #808894; }
.passed { color: #1f9d5c; }
.failed, .error, .refusal { color: #e0493e; }
.instruction, .answer { font-weight: 600; }
table { width: 100%; border-collapse: collapse; font-size: 13px; }
td, th { padding: 2px 8px; text-align: left; vertical-align: top; }
td:last-child { width: 70%; overflow-wrap: anywhere; }
.in td:last-child, .out td:last-child { font: 12px/1.6 ui-monospace, monospace; }
"""
_POLICY: Final = "default-src 'none'; style-src 'unsafe-inline'"
_SOURCES: Final = {"in": "member sent", "out": "member got"}
_JUNIT_TAGS: Final = {
    "failed": "failure",
    "error": "error",
    "not_run": "error",
    "running": "error",
    "skipped": "skipped",
}


def _add(parent: Element, tag: str, text: str = "", **attributes: str) -> Element:
    """All text goes through here, and the serialiser escapes it."""
    named = {key.rstrip("_").replace("_", "-"): legible(value) for key, value in attributes.items()}
    element = SubElement(parent, tag, named)
    element.text = legible(text)
    return element


def summary(run: RunResult) -> str:
    counts = ", ".join(
        f"{count} {verdict.replace('_', ' ')}" for verdict, count in sorted(run.counts.items())
    )
    return f"{'Passed' if run.passed else 'Not passed' if run.finished else 'Under way'}: {counts}"


def _cells(line: Line) -> tuple[str, str, str]:
    time = datetime.fromtimestamp(line.time_ns / 1e9, UTC).time().isoformat("milliseconds")
    text = " | ".join([line.name, *(f"{key}={value}" for key, value in line.fields)])
    return time, _SOURCES.get(line.kind, line.kind), text


def html(run: RunResult) -> str:
    profile, page = run.profile, Element("html", lang="en")
    title = f"Conformance rehearsal: {profile.name}" if profile.name else "Conformance rehearsal"
    head, body = _add(page, "head"), _add(page, "body")
    _add(head, "meta", charset="utf-8")
    _add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    _add(head, "title", title)
    _add(head, "style", _STYLE)
    _add(body, "h1", title)
    _add(body, "p", run.notice, class_="notice")
    scope = f"{profile.protocol.upper()} on {', '.join(profile.segments)}: {', '.join(profile.does)}"
    _add(body, "p", f"{scope}. Started at {run.started}; times are UTC.")
    if profile.cases != ["*"] or profile.skip:
        _add(body, "p", f"Only {', '.join(profile.cases)}; left out: {', '.join(profile.skip) or 'none'}.")
    _add(body, "h2", summary(run), class_="passed" if run.passed else "failed")
    for case in run.cases:
        _add_case(body, case)
    _add_findings(body, run.findings)
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _add_case(body: Element, case: CaseResult) -> None:
    details = _add(body, "details", **({"open": ""} if case.verdict in ("failed", "error") else {}))
    heading = _add(details, "summary")
    _add(heading, "b", case.verdict.replace("_", " "), class_=case.verdict)
    _add(heading, "span", f"{case.title} ")
    _add(heading, "code", case.id)
    if case.cause:
        _add(details, "p", case.cause, class_=case.verdict)
    table = _add(details, "table")
    for line in case.evidence:
        _add_row(table, "td", _cells(line), class_=line.kind)


def _add_findings(body: Element, findings: list[Finding]) -> None:
    _add(body, "h2", "Findings")
    _add(body, "p", "They fail no case, and some cases provoke them." if findings else "None.")
    if findings:
        table = _add(body, "table")
        _add_row(table, "th", ("Kind", "Session", "Count", "Latest, and advice"))
        for each in findings:
            _add_row(
                table, "td", (each.kind, each.session, str(each.count), f"{each.example}. {each.advice}")
            )


def _add_row(table: Element, tag: str, cells: Iterable[str], **attributes: str) -> None:
    row = _add(table, "tr", **attributes)
    for cell in cells:
        _add(row, tag, cell)


def junit(run: RunResult) -> str:
    """A case that did not run is an error, so that a run cut short is never green."""
    tags = [_JUNIT_TAGS.get(case.verdict) for case in run.cases]
    root = Element("testsuites")
    suite = _add(
        root,
        "testsuite",
        name=run.profile.name or "optiq-sim conformance",
        timestamp=run.started,
        time=f"{sum(case.seconds for case in run.cases):.3f}",
        tests=str(len(tags)),
        failures=str(tags.count("failure")),
        errors=str(tags.count("error")),
        skipped=str(tags.count("skipped")),
    )
    _add(_add(suite, "properties"), "property", name="notice", value=run.notice)
    for case, tag in zip(run.cases, tags, strict=True):
        subject, _, name = case.id.partition(".")
        element = _add(suite, "testcase", classname=subject, name=name, time=f"{case.seconds:.3f}")
        if tag:
            _add(element, tag, message=case.cause or "the case has not run")
        _add(element, "system-out", "\n".join("  ".join(_cells(line)) for line in case.evidence))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'

"""A report as text and as HTML. Whatever came from a student is escaped."""

import re
from html import escape

from .marking import NOT_ATTEMPTED, Outcome, Report

_GREEN, _ORANGE, _GREY = "#009E73", "#D55E00", "#8a8f98"


def headline(report: Report) -> str:
    """Return the title and the marks."""
    if report.problem == NOT_ATTEMPTED:
        return f"{report.title}: {NOT_ATTEMPTED} (0/{report.max_score:g})"
    return f"{report.title}: {report.score:g}/{report.max_score:g}"


def as_text(report: Report) -> str:
    """Return the feedback for a terminal."""
    lines = [headline(report)]
    if report.problem not in ("", NOT_ATTEMPTED):
        lines.append(f"  {report.problem}")
    for outcome in report.outcomes:
        lines.append(f"  {_verdict(outcome)}")
        if not outcome.passed:
            lines.append(f"      {outcome.hint}")
            lines += [f"      {line}" for line in _values(outcome).splitlines()]
    return "\n".join(lines)


def as_html(report: Report) -> str:
    """Return the feedback for a notebook or a page."""
    color = _GREEN if report.score == report.max_score else _ORANGE
    parts = [f"<strong>{escape(headline(report))}</strong>"]
    if report.problem == NOT_ATTEMPTED:
        color = _GREY
    elif report.problem:
        parts.append(f"<div>{with_code(report.problem)}</div>")
    for outcome in report.outcomes:
        parts.append(f"<div>{escape(_verdict(outcome))}</div>")
        if not outcome.passed:
            text = _values(outcome)
            values = f"<pre>{escape(text)}</pre>" if text else ""
            parts.append(
                '<div style="margin:0.2em 0 0.5em 1.4em">'
                f"{with_code(outcome.hint)}{values}</div>"
            )
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        f'style="border-left:4px solid {color};padding:0.3em 0.8em;margin:0.5em 0">'
        f"{''.join(parts)}</div>"
    )


def _verdict(outcome: Outcome) -> str:
    sign, earned = ("✓", outcome.points) if outcome.passed else ("✗", 0)
    return f"{sign} {outcome.description} ({earned:g}/{outcome.points:g})"


def _values(outcome: Outcome) -> str:
    """Return the failing call, and what was seen as comments, so that all can be pasted."""
    comments = (
        f"# {name} = " + f"\n#{' ' * (len(name) + 4)}".join(text.splitlines())
        for name, text in outcome.shown.items()
    )
    return "\n".join(filter(None, [outcome.call, *comments]))


def with_code(text: str) -> str:
    """Return escaped text in which `this` is set as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))

"""The report: its sections, as one page or as figures."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...models.errors import unknown
from ..analysis.cells import View
from ..analysis.documents import write_file
from ..analysis.study import Conditions, Stores
from ..analysis.views import Question, ask, first_rows, view
from .answer import answer, counts, leads_with_methods
from .blocks import Block, Picker, Section
from .chart import Chart
from .interactive import as_text, plotly_figure
from .markup import html_page
from .performance import method_section
from .planning import scenario_section
from .solutions import solution_section

MOST_ROWS = 200
FIGURE_FORMATS = ("pdf", "svg", "png")


def report(
    stores: Stores,
    to: str | os.PathLike[str] = "report.html",
    *,
    by: str | Sequence[str] | None = None,
    where: Conditions = None,
    baseline: Conditions = None,
    published: str | os.PathLike[str] | None = None,
    pool_limits: bool = False,
    figures_to: str | os.PathLike[str] | None = None,
    figure_format: str = "pdf",
) -> Path:
    """Write one page that works offline, and return its path. With `figures_to`, also a file a figure."""
    if figure_format not in FIGURE_FORMATS:
        raise unknown("figure format", figure_format, FIGURE_FORMATS)
    question = ask(stores, by, where, baseline, published, pool_limits)
    sections = _sections(question)
    path = write_file(
        to, html_page(question.runs, answer(question), counts(question.runs), sections).encode()
    )
    if figures_to is not None:
        from .static import figure_file  # Matplotlib is slow to import

        for name, chart in _named_charts(sections).items():
            write_file(Path(figures_to, f"{name}.{figure_format}"), figure_file(chart, figure_format))
    return path


def figures(stores: Stores, *, where: Conditions = None, baseline: Conditions = None) -> dict[str, Any]:
    """The report's figures, as `plotly.graph_objects.Figure`, by the names that their files have."""
    from plotly.graph_objects import Figure

    charts = _named_charts(_sections(ask(stores, where=where, baseline=baseline)))
    return {
        name: Figure(plotly_figure(chart)).update_layout(
            title={"text": as_text(chart.title), "yref": "container", "y": 0.98}, margin_t=70
        )
        for name, chart in charts.items()
    }


def _sections(question: Question) -> list[Section]:
    """The sections that have something to show, the one with the answer first."""
    solutions, scenarios = solution_section(question), scenario_section(question)
    methods = [method_section(question)] if question.runs["objective"].notna().any() else []
    ordered = (
        [*methods, solutions, scenarios] if leads_with_methods(question) else [solutions, scenarios, *methods]
    )
    ordered += [Section("Failures", [view(question, "failures")]), Section("Runs", [view(question, "runs")])]
    filled = [replace(section, blocks=list(_with_content(section.blocks))) for section in ordered]
    return [section for section in filled if section.blocks]


def _with_content(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, View):
            if len(block.table):
                yield first_rows(block, MOST_ROWS, "depotlab summary has them all.")
        elif not isinstance(block, Picker) or block.options:
            yield block


def _named_charts(sections: list[Section]) -> dict[str, Chart]:
    named: dict[str, Chart] = {}
    for section in sections:
        for block in section.blocks:
            options = block.options if isinstance(block, Picker) else [("", [block])]
            for label, charts in options:
                for chart in (chart for chart in charts if isinstance(chart, Chart)):
                    words = f"{section.title} {chart.title} {label * (len(options) > 1)}".lower()
                    name = stem = (
                        "-".join(re.findall(r"\w+(?:\.\d+)?", words)).encode()[:200].decode(errors="ignore")
                    )
                    for number in range(2, len(named) + 2):
                        name = f"{stem}-{number}" if name in named else name
                    named[name] = chart
    return named

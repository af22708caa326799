"""One self-contained page of tables, maps and charts."""

from __future__ import annotations

import argparse

from .summary import add_selection, listed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection(parser)
    parser.add_argument("--to", default="report.html", metavar="FILE", help="default: report.html")
    parser.add_argument("--figures-to", metavar="FOLDER", help="also write each figure as a file")
    parser.add_argument("--figure-format", default="pdf", metavar="FORMAT", help="pdf (default), svg or png")


def main(arguments: argparse.Namespace) -> int:
    from ..report.page import report

    path = report(
        arguments.stores,
        arguments.to,
        by=listed(arguments.by),
        where=arguments.where,
        baseline=arguments.baseline,
        published=arguments.published,
        pool_limits=arguments.pool_limits,
        figures_to=arguments.figures_to,
        figure_format=arguments.figure_format,
    )
    figures = f", and its figures in {arguments.figures_to}" if arguments.figures_to else ""
    print(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB){figures}.")
    return 0

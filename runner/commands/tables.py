"""`depotlab tables`."""

import argparse

from . import add_overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_overrides(parser)
    parser.add_argument(
        "--to", required=True, metavar="PATH", help="a folder for CSV files, or a name in .xlsx"
    )


def main(arguments: argparse.Namespace) -> int:
    from ..api import tables

    written = tables(*arguments.overrides, to=arguments.to, config_dir=arguments.config_dir)
    print(f"Wrote {arguments.to}: {', '.join(written)}.")
    return 0

"""`depotlab export`."""

import argparse

from . import add_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("run_id", metavar="RUN_ID", help="a run's id, or the start of one")
    add_target(parser)


def main(arguments: argparse.Namespace) -> int:
    from ..api import export

    written = export(arguments.store, arguments.run_id, arguments.to, force=arguments.force)
    print(f"Wrote {arguments.to}: {', '.join(written)}.")
    return 0

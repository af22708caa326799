"""`depotlab export`."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("run_id", metavar="RUN_ID", help="a run's id, or the start of one")
    parser.add_argument(
        "--to", required=True, metavar="PATH", help="a folder for CSV files, or a name in .xlsx"
    )


def main(arguments: argparse.Namespace) -> int:
    from ..api import export

    written = export(arguments.store, arguments.run_id, arguments.to)
    print(f"Wrote {arguments.to}: {', '.join(written)}.")
    return 0

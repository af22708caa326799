"""`depotlab check`."""

import argparse

from . import add_overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_overrides(parser)
    parser.add_argument(
        "--multirun", "-m", action="store_true", help="accepted, so that a sweep can be pasted"
    )


def main(arguments: argparse.Namespace) -> int:
    from ..api import check

    for row in check(*arguments.overrides, config_dir=arguments.config_dir).itertuples():
        print(
            f"{row.instance}, scenario {row.scenario}: no problems. Its MIP has {row.variables:,} variables."
        )
    return 0

"""`depotlab tables`."""

import argparse

from . import add_overrides, add_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_overrides(parser)
    add_target(parser)


def main(arguments: argparse.Namespace) -> int:
    from ..api import tables

    written = tables(
        *arguments.overrides, to=arguments.to, force=arguments.force, config_dir=arguments.config_dir
    )
    print(f"Wrote {arguments.to}: {', '.join(written)}.")
    return 0

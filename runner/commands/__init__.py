"""One module a command, with `add_arguments` and `main`. They import what is slow only when they run."""

import argparse


def add_target(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", required=True, metavar="PATH", help="a folder for CSV files, or NAME.xlsx")
    parser.add_argument("--force", action="store_true", help="write over what is there")


def add_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="changes to the config")
    parser.add_argument(
        "--config-dir", "-cd", "--config-path", "-cp", metavar="FOLDER", help="a folder of your own configs"
    )

"""`depotlab status`."""

import argparse

FAILURES_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument(
        "--list", choices=["done", "failed", "missing"], help="list these runs, with their ids"
    )


def main(arguments: argparse.Namespace) -> int:
    from ..api import status

    runs = status(arguments.store)
    states, answers = runs["state"].value_counts(), runs["status"][runs["state"] == "done"].value_counts()
    kinds = ", ".join(f"{count:,} {name}" for name, count in answers.items())
    print(
        f"{len(runs):,} runs: {states.get('done', 0):,} done{kinds and f' ({kinds})'}, "
        f"{states.get('failed', 0):,} failed, {states.get('missing', 0):,} missing."
    )
    listed = runs[runs["state"] == (arguments.list or "failed")].fillna("")
    shown = listed if arguments.list else listed.head(FAILURES_SHOWN)
    for run in shown.itertuples():
        reason = str(run.error).partition("\n")[0]
        print(
            run.run_id,
            run.instance,
            run.scenario,
            run.solver,
            f"seed={run.seed}",
            run.status,
            reason,
            sep="  ",
        )
    if len(shown) < len(listed):
        print("--list failed shows them all.")
    return 0

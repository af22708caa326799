"""The settings that say where and how a study runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ...models.errors import InputError
from .patch import Config
from .typed import build, convert


@dataclass(frozen=True)
class Cluster:
    name: Literal["local", "existing"] = "local"
    cpus: int | None = None
    memory_gb: float | None = None
    address: str | None = None
    wait_seconds: float = 0.0

    def __post_init__(self) -> None:
        require_positive("cluster", cpus=self.cpus, memory_gb=self.memory_gb)
        if self.name == "existing" and not self.address:
            raise InputError(
                "cluster.address has no value. Add cluster.address=HOST:PORT, that of the head node."
            )


@dataclass(frozen=True)
class Sweep:
    retry_failed: bool
    fail_fast: bool
    attempts: int
    max_runs: int

    def __post_init__(self) -> None:
        require_positive("sweep", attempts=self.attempts)


@dataclass(frozen=True)
class Execution:
    store: str
    cluster: Cluster
    sweep: Sweep


def read_execution(config: Config) -> Execution:
    if config["store"] in ("", None):
        raise InputError("store is empty. Name a folder, such as store=results.")
    return Execution(
        convert(str, config["store"], "store"),
        build(Cluster, config["cluster"], "cluster"),
        build(Sweep, config["sweep"], "sweep"),
    )


def require_positive(section: str, **values: float | None) -> None:
    for key, value in values.items():
        if value is not None and value <= 0:
            raise InputError(f"{section}.{key} is {value:g}, but must be more than 0.")

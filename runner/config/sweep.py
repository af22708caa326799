"""Expand overrides and experiments into one config a run. Hydra composes once for each choice of groups."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.object_type import ObjectType
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ...models.errors import InputError, unknown
from .axes import Axis, listed, parse_axis
from .patch import OPEN_SECTIONS, Config, flattened, key_path, patched, resolved

PRIMARY = "depotlab"
EXECUTION_KEYS = ("store", "cluster", "sweep")
"""They say where and how a study runs. They decide no result, and cannot be swept."""


class Composer:
    """The packaged configs and, before them, those in a user's folder."""

    def __init__(self, config_dir: str | Path | None = None, config_name: str | None = None) -> None:
        search_path = create_config_search_path("pkg://depotlab.conf")
        if config_dir is not None:
            if not Path(config_dir).is_dir():
                raise InputError(f'--config-dir: there is no folder "{config_dir}". Correct the path.')
            search_path.prepend(
                "command-line", f"file://{Path(config_dir).resolve()}", SearchPathQuery("main")
            )
        self.config_dir = None if config_dir is None else Path(config_dir)
        self.config_name = config_name or PRIMARY
        self._loader = ConfigLoaderImpl(search_path)
        self.hydra = Hydra("depotlab", self._loader)
        self._composed: dict[tuple[str, ...], Config] = {}

    def configs(self, overrides: Sequence[str], *, multirun: bool = True) -> Iterator[Config]:
        """The resolved config of each run."""
        given = [parse_axis(text, self._loader) for text in overrides]
        for axis in given:
            if axis.count > 1 and not multirun:
                raise InputError(
                    f"{axis.key} has {axis.count:,} values. To sweep over them, add -m. "
                    f"For one value with a comma, write '{axis.key}=\"a,b\"'."
                )
        grids = list(self._grids(given))
        self._check_size(grids)
        for grid in grids:
            yield from self._expand(grid)

    def for_hydra(self, overrides: Sequence[str]) -> list[str]:
        """The overrides as Hydra's own commands need them: quoted, and marked where they may add a key."""
        marked = []
        for text in overrides:
            axis = parse_axis(text, self._loader)
            if axis.count == 1 and axis.prefix != "~" and not self._options(axis.key):
                prefix = "++" if axis.key.split(".")[0] in OPEN_SECTIONS else axis.prefix
                text = f"{prefix}{axis.key}={_written(next(iter(axis.values())))}"
            marked.append(text)
        return marked

    def _grids(self, given: list[Axis]) -> Iterator[list[Axis]]:
        """The grids of each experiment that is asked for, with the command line's axes in place of theirs."""
        others = {axis.key: axis for axis in given}
        experiments = others.pop("experiment", listed("experiment", [None]))
        for name in experiments.values():
            chosen = [] if name is None else [listed("experiment", [name])]
            config = self._compose(tuple(self._choice(axis, name) for axis in chosen))
            for grid in resolved({"grids": config["grids"]})["grids"]:
                if not isinstance(grid, dict):
                    raise InputError(f"Each entry of `grids` must map keys to values, but one is {grid!r}.")
                axes = [self._grid_axis(key, value) for key, value in grid.items()]
                yield [*chosen, *({axis.key: axis for axis in axes} | others).values()]

    def _grid_axis(self, head: str, value: Any) -> Axis:
        if isinstance(value, str):
            return parse_axis(f"{head}={value}", self._loader)
        key = head.lstrip("+~")
        return listed(key, value if isinstance(value, list) else [value], head.removesuffix(key))

    def _check_size(self, grids: list[list[Axis]]) -> None:
        for axis in itertools.chain(*grids):
            if axis.count == 0:
                raise InputError(f"{axis.key} has no values, so there is nothing to run. Check its range.")
            if axis.count > 1 and axis.key.split(".")[0] in EXECUTION_KEYS:
                raise InputError(f"{axis.key} cannot be swept. Give it one value.")
        deciding = [axis for axis in grids[0] if axis.key in ("experiment", "sweep.max_runs")]
        most = next(self._expand(deciding))["sweep"]["max_runs"]
        count = sum(math.prod(axis.count for axis in grid) for grid in grids)
        if isinstance(most, int | float) and count > most:
            raise InputError(
                f"This sweep has {count:,} runs: the limit is {most:,}. Split it, or raise sweep.max_runs."
            )

    def _expand(self, grid: list[Axis]) -> Iterator[Config]:
        groups = [axis for axis in grid if self._options(axis.key)]
        axes = [axis for axis in grid if axis not in groups and not axis.key.startswith("hydra.")]
        choices = itertools.product(*(axis.values() for axis in groups))
        bases = [self._compose(tuple(map(self._choice, groups, names))) for names in choices]
        for base in bases:
            applied = [axis for axis in axes if not _for_another_scenario(axis, base, bases)]
            start = {key: value for key, value in base.items() if key != "grids"}
            paths = [key_path(start, axis) for axis in applied]
            for values in itertools.product(*(axis.values() for axis in applied)):
                config = start
                for axis, path, value in zip(applied, paths, values, strict=True):
                    config = patched(config, path, value, delete=axis.prefix == "~")
                yield resolved(config)

    def _options(self, key: str) -> list[str]:
        """The configs in a group and its subfolders. A key that is no group has none."""
        group, loader = (
            key.split("@")[0],
            self._loader.repository,
        )  # the loader's own look-up copies all configs
        if "." in group or not group:
            return []
        folders = loader.get_group_options(group, ObjectType.GROUP)
        nested = [f"{folder}/{name}" for folder in folders for name in self._options(f"{group}/{folder}")]
        return [*loader.get_group_options(group), *nested]

    def _choice(self, axis: Axis, value: Any) -> str:
        if axis.prefix == "~":
            return f"~{axis.key}"
        if axis.key.startswith("hydra/"):
            raise InputError(
                f"{axis.key} cannot be chosen: runs go to Ray. Use cluster=local or cluster=existing."
            )
        for name in value if isinstance(value, list) else [value]:
            if str(name) not in self._options(axis.key):
                raise unknown(axis.key, str(name), self._options(axis.key))
        return f"{axis.prefix}{axis.key}={_written(value)}"

    def _compose(self, choices: tuple[str, ...]) -> Config:
        if choices not in self._composed:
            with config_faults():
                composed = self.hydra.compose_config(self.config_name, list(choices), RunMode.MULTIRUN)
                params = composed.hydra.sweeper.params
                common: Any = OmegaConf.to_container(params) if params else {}
                config: Any = OmegaConf.to_container(composed)
            del config["hydra"]
            if "limits" not in config:
                raise InputError(f"{self.config_name}.yaml must start with `defaults: [{PRIMARY}, _self_]`.")
            config["grids"] = [
                common | flattened(grid) if isinstance(grid, dict) else grid
                for grid in config.get("grids") or [{}]
            ]
            self._composed[choices] = config
        return self._composed[choices]


@contextlib.contextmanager
def config_faults() -> Iterator[None]:
    """Turn what Hydra says of a bad config into an InputError."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
        cause = f"\n{error.__cause__}" if error.__cause__ else ""
        raise InputError(str(error).split("Config search path")[0].strip() + cause) from None


def _for_another_scenario(axis: Axis, base: Config, bases: list[Config]) -> bool:
    """In `scenario=base,close scenario.close.site=Lyon`, the site is for the scenario that has one."""
    section, _, rest = axis.key.partition(".")
    name = rest.partition(".")[0]
    having = [config for config in bases if section == "scenario" and name in config["scenario"]]
    return bool(having) and base not in having


def _written(value: Any) -> str:
    """A value in Hydra's grammar."""
    if isinstance(value, list):
        return f"[{','.join(map(_written, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str):
        return "'" + value.replace("'", "\\'") + "'"
    return "null" if value is None else str(value)

"""Put values into a composed config, as plain dicts: a thousand times faster than composing it again."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ...models.errors import InputError, unknown
from .axes import Axis

Config = dict[str, Any]
KeyPath = tuple[Any, ...]

OPEN_SECTIONS = ("instance", "solver")
"""Their keys depend on the family, and are checked against its sources and methods."""

_REFERENCE = re.compile(r"\$\{(\.*)([\w.]+)\}")


def key_path(config: Config, axis: Axis) -> KeyPath:
    """Where an axis puts its values. A key that the config lacks is refused, as Hydra would."""
    names = axis.key.split(".")
    may_add = "+" in axis.prefix or (names[0] in OPEN_SECTIONS and len(names) > 1)
    node: Any = config
    path: list[Any] = []
    for name in names:
        if isinstance(node, list) and name.isdigit() and int(name) < len(node):
            path.append(int(name))
            node = node[int(name)]
            continue
        if not isinstance(node, dict | None) or not (may_add or name in (node or {})):
            keys = node if isinstance(node, dict) else {}
            raise unknown("key", axis.key, (".".join(map(str, [*path, key])) for key in keys))
        path.append(name)
        node = (node or {}).get(name)
    return tuple(path)


def patched(node: Any, path: KeyPath, value: Any, *, delete: bool = False) -> Any:
    """A copy with one value changed. It shares all that lies off the path."""
    copy: Any = (node or {}).copy()
    old = copy.get(path[0]) if isinstance(copy, dict) else copy[path[0]]
    if len(path) > 1:
        copy[path[0]] = patched(old, path[1:], value, delete=delete)
    elif delete:
        if isinstance(copy, list) or path[0] in copy:
            del copy[path[0]]
    else:
        copy[path[0]] = old | value if isinstance(old, dict) and isinstance(value, dict) else value
    return copy


def resolved(config: Config) -> Config:
    """The config with its interpolations filled in. Plain references skip OmegaConf, which is slow."""
    if "${" not in repr(config):
        return config
    result = config
    for path, text in _interpolations(config, ()):
        try:
            result = patched(result, path, _target(config, path, text))
        except (LookupError, TypeError):
            return _resolved_by_omegaconf(config)
    return result


def flattened(section: Mapping[str, Any], prefix: str = "") -> Config:
    flat: Config = {}
    for key, value in section.items():
        if isinstance(value, dict):
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _interpolations(node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, str]]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from _interpolations(value, (*path, key))
        elif isinstance(value, str) and "${" in value:
            yield (*path, key), value


def _target(config: Config, path: KeyPath, text: str) -> Any:
    reference = _REFERENCE.fullmatch(text)
    if reference is None:
        raise LookupError(text)
    dots, names = reference.groups()
    node: Any = config
    for name in (*(path[: -len(dots)] if dots else ()), *names.split(".")):
        node = node[name]
    if "${" in repr(node):
        raise LookupError(text)
    return node


def _resolved_by_omegaconf(config: Config) -> Config:
    try:
        result: Any = OmegaConf.to_container(OmegaConf.create(config), resolve=True)
    except OmegaConfBaseException as error:
        reason = str(error).splitlines()[0].split("resolving interpolation: ")[-1]
        raise InputError(
            f"Cannot fill in {error.full_key}: {reason}. Set it, or correct the config."
        ) from None
    return dict(result)

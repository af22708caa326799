import copy
import gc
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from depotlab.runner.config.compose import Composer

TESTS = Path(__file__).parent

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # as the command does


def pytest_collection_modifyitems(items):
    """Two workers each begin on a half: one with the runner's long waits, and one compiles the kernels."""
    first = {"runner": 0, "generators": 1, "models": 3}
    items.sort(key=lambda item: first.get(item.path.relative_to(TESTS).parts[0], 2))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _fixed_configs_are_composed_once():
    """It takes a tenth of a second. Configs that a test writes, and Hydra's own keys, are composed anew."""
    compose, known = Composer._compose, {}

    def remembered(composer, overrides):
        fixed = all(folder.resolve().is_relative_to(TESTS.parent) for folder in composer.config_dirs)
        if not fixed or any("hydra" in text for text in overrides):
            return compose(composer, overrides)
        key = (composer.config_name, *map(Path.resolve, composer.config_dirs), *overrides)
        if key not in known:
            known[key] = compose(composer, overrides)
        composed = copy.deepcopy(known[key])
        return replace(composed, runtime=composed.runtime | {"cwd": str(Path.cwd())})

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Composer, "_compose", remembered)
        yield

"""Planning: nothing here starts Ray."""

import dataclasses
import itertools
from pathlib import Path

import pytest
import yaml
from hydra.types import RunMode
from omegaconf import OmegaConf

from depotlab.runner.cli import main
from depotlab.runner.code import Code
from depotlab.runner.config.sweep import Composer
from depotlab.runner.config.typed import build, changed
from depotlab.runner.plan import make_plan
from support import public_files
from support.runner import DATA

CONF = Path(__file__).parents[2] / "conf"


def plan(*overrides, config_dir=None):
    composer = Composer(config_dir)
    return make_plan(composer.configs(overrides), composer.config_dir)


def test_a_sweep_gives_the_configs_that_hydra_composes(tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/linked.yaml").write_text(
        "# @package _global_\nseed: ${instance.seed}\nlimits:\n  time: ${..seed}\n  iterations: ${.threads}\n"
    )
    composer = Composer(tmp_path)
    fixed = ["experiment=linked", "instance=agv/generated", "+note={a:[1,2]}"]
    for last in ("limits.threads=2", "+text='x${seed}'"):
        expected = []
        for solver, seed in itertools.product(["auto", "mip"], [1, 3]):
            overrides = [*fixed, last, f"solver={solver}", f"instance.seed={seed}"]
            config = OmegaConf.to_container(composer.hydra.compose_config("depotlab", overrides, RunMode.RUN))
            del config["hydra"]
            expected.append(OmegaConf.to_container(OmegaConf.create(config), resolve=True))
        assert (
            list(composer.configs([*fixed, last, "solver=auto,mip", "instance.seed=range(1,4,2)"]))
            == expected
        )


def test_experiments_are_unions_of_grids_that_the_command_line_overrides(tmp_path):
    (tmp_path / "experiment").mkdir()
    head = "# @package _global_\n"
    (tmp_path / "experiment/a.yaml").write_text(
        f"{head}grids:\n- {{seed: [1, 2]}}\n- {{seed: 3, limits.time: 5}}\n"
    )
    (tmp_path / "experiment/b.yaml").write_text(
        f"{head}hydra:\n  sweeper:\n    params:\n      seed: range(7,9)\n"
    )
    runs = [(c["seed"], c["limits"]["time"]) for c in Composer(tmp_path).configs(["experiment=a,b"])]
    assert runs == [(1, 60), (2, 60), (3, 5), (7, 60), (8, 60)]
    assert {c["limits"]["time"] for c in Composer(tmp_path).configs(["experiment=a", "limits.time=9"])} == {9}


def test_a_scenarios_keys_apply_only_where_it_is_chosen():
    overrides = ["scenario=base,demand,close", "scenario.demand.factor=2,3", "scenario.close.site=Köln"]
    scenarios = [config["scenario"] for config in Composer().configs(overrides)]
    assert [list(scenario) for scenario in scenarios] == [[], ["demand"], ["demand"], ["close"]]
    assert (scenarios[2]["demand"]["factor"], scenarios[3]["close"]["site"]) == (3, "Köln")


def test_a_users_file_wins_over_a_packaged_one_of_the_same_name(tmp_path):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/mip.yaml").write_text("name: mip\nhighs: {presolve: off}\n")
    [task] = plan("instance=agv/generated", "solver=mip", config_dir=tmp_path).tasks.values()
    assert task.method.options["highs"] == {"presolve": False}


def test_an_id_changes_with_what_decides_the_result_and_nothing_else():
    def ids(*overrides):
        return list(plan("instance=agv/generated", *overrides).tasks)

    assert ids() == ids("store=elsewhere", "cluster.cpus=7", "limits.time=60.0", "+note=x", "instance.seed=0")
    deciding = [
        "seed=1",
        "instance.seed=1",
        "solver=ga",
        "limits.time=61",
        "limits.gap=0",
        "limits.threads=2",
    ]
    assert len({*ids(), *(ids(override)[0] for override in deciding)}) == 1 + len(deciding)


def test_editing_a_users_method_gives_new_runs(tmp_path):
    overrides, method = ("instance=agv/generated", "solver=scripted"), tmp_path / "misbehaving.py"
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/scripted.yaml").write_text((DATA / "conf/solver/scripted.yaml").read_text())
    method.write_text((DATA / "conf/misbehaving.py").read_text())
    before = plan(*overrides, config_dir=tmp_path).tasks.keys()
    assert before == plan(*overrides, config_dir=DATA / "conf").tasks.keys()
    method.write_text(method.read_text().replace("900.0", "901.0"))
    assert before != plan(*overrides, config_dir=tmp_path).tasks.keys()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("limits.tme=5", 'Did you mean "limits.time"?'),
        ("instanse=agv/generated", 'Did you mean "instance"?'),
        ("instance.sise=1", 'Did you mean "instance.size"?'),
        ("instance=tankfarm/generate", 'Did you mean "tankfarm/generated"?'),
        ("solver=cplex", "Valid choices: auto, d1"),
        ("-m solver=auto,ga", 'solver for the tankfarm family "ga"'),
        ("solver=mip solver.hihgs=1", 'Did you mean "solver.highs"?'),
        ("solver=mip solver.highs.presolv=off", 'Did you mean "presolve"?'),
        ("limits.time=soon", "must be a number"),
        ("limits.time=0", "more than 0"),
        ("limits.gap=5", "0.01 is 1%"),
        ("seed=1.5", "a whole number"),
        ("seed=1,2", "add -m"),
        ("-m seed=range(0)", "no values"),
        ("-m seed=range(1000000000000) instance.seed=1,2", "2,000,000,000,000 runs"),
        ("-m seed=1 cluster.cpus=1,2", "cannot be swept"),
        ("-m seed=interval(0,1)", "no list of values"),
        ("seed=1 cluster=existing", "cluster.address has no value"),
        ("seed=1 cluster=existing cluster.address=auto", "HOST:PORT"),
        ("instance=agv/tables", "instance.path has no value"),
        ("instance=agv/tables instance.path=nowhere.xlsx", "nowhere.xlsx"),
        ("instance=agv/tables instance.path=a(1).xlsx", "put quotes inside"),
        ("instance=agv/generated solver=given", "needs one of"),
        ("seed=${oc.env:NO_SUCH_VARIABLE}", "NO_SUCH_VARIABLE"),
        ("--config-dir nowhere seed=1", "no folder"),
        ("hydra/launcher=basic", "runs go to Ray"),
        ("seed", "key=value"),
    ],
)
def test_bad_settings_are_refused_before_anything_runs(tmp_path, capsys, overrides, message):
    assert main(["run", *overrides.split(), f"store={tmp_path}"]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("runs/*"))


def test_hydras_own_flags_work(capsys):
    assert (
        main(["run", "--cfg", "job", "instance=agv/tables", "instance.path=Köln 1.xlsx", "solver.x=2"]) == 0
    )
    shown = yaml.safe_load(capsys.readouterr().out)
    assert (shown["instance"]["path"], shown["solver"]["x"]) == ("Köln 1.xlsx", 2)
    assert main(["run", "--help"]) == 0
    assert "instance/tankfarm: generated, tables" in capsys.readouterr().out


@pytest.mark.parametrize(
    "file", sorted(CONF.glob("instance/*/*.yaml")), ids=lambda file: f"{file.parent.name}/{file.stem}"
)
def test_an_instances_config_lists_its_sources_fields_with_their_defaults(file):
    section = OmegaConf.to_container(OmegaConf.load(file))
    kind = Code(section.pop("source")).load()
    assert section.pop("family") == file.parent.name
    assert section.keys() == {field.name for field in dataclasses.fields(kind)}
    required = {key for key, value in section.items() if value == "???"}
    stand_ins = {"format": "orlib_cap"}
    made = build(kind, section | {key: stand_ins.get(key, "x") for key in required}, "instance")
    assert changed(made).keys() == required


@pytest.mark.parametrize("file", sorted(CONF.glob("experiment/*.yaml")), ids=lambda file: file.stem)
def test_every_experiment_can_be_planned(file):
    if "DEPOTLAB_BENCHMARKS" in file.read_text():
        public_files()
    assert len(plan(f"experiment={file.stem}").tasks) > 1

import pytest

import bayesmaint as bm
from tests.support import ROOT, events

STUDY = '[data]\nfile = "log.csv"\n[priors]\nshape = 2\nscale = 100\n[overhaul]\npreventive = 1\nrepair = 4\n'


@pytest.fixture
def folder(tmp_path):
    events(A="30 70 90 end@100").to_csv(tmp_path / "log.csv", index=False)
    return tmp_path


def test_the_switches_give_the_papers_optima():
    plan = bm.run_study(ROOT / "models/switches.toml", plug_in=True)
    assert round(plan.recommended, 1) == 123.3
    assert plan.scenario_table()["recommended"].round(2).tolist() == [123.34, 67.23, 58.35, 23.79, 22.71, 36.72, 26.79]


def test_paths_are_relative_to_the_study(folder):
    (folder / "study.toml").write_text(STUDY)
    assert bm.run_study(folder / "study.toml").recommended == pytest.approx(50)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("preventive", "preventiv", r"in \[overhaul\], unknown key 'preventiv'. Did you mean 'preventive'"),
        ("[overhaul]", "[overhual]", "Did you mean 'overhaul'"),
        ("shape", "shap", "Did you mean 'shape'"),
        ("repair = 4", "", "'repair' is missing"),
        ("repair = 4", "repair = 4..5", "not valid TOML"),
        ("repair = 4", "repair = true", "repair: cannot use"),
        ("repair = 4", "repair = 4\nscenarios.a.repar = 1", "Did you mean 'repair'"),
        ("repair = 4", "repair = 4\n[estimates]\nshap = 1", "Did you mean 'shape'"),
        ("repair = 4", "repair = 4\n[sampling]\nseed = 'x'", "'seed' is 'x'"),
        ("log.csv", "gone.csv", "gone.csv: cannot open"),
        ("[data]", "format = 2\n[data]", "format 2"),
    ],
)
def test_a_mistake_in_a_study_is_an_error(folder, old, new, words):
    (folder / "study.toml").write_text(STUDY.replace(old, new))
    with pytest.raises(bm.InputError, match=f"study.toml: .*{words}"):
        bm.run_study(folder / "study.toml")

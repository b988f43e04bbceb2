"""The package as a stranger gets it: from a wheel or a git URL, outside the checkout."""

import shlex
import shutil
import sys
import zipfile

import numpy as np
import pytest
from ruamel.yaml import YAML

import pointlab
from running import run


@pytest.fixture(scope="module")
def wheel(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run([sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", str(folder)], root)
    return next(folder.glob("*.whl"))


@pytest.mark.workflow
def test_the_wheel_carries_the_workflow_and_writes_nothing_into_itself(root, wheel, tmp_path):
    site, folder = tmp_path / "site", tmp_path / "my study"
    zipfile.ZipFile(wheel).extractall(site)
    folder.mkdir()
    before = set(site.rglob("*"))

    def pointlab(*words, check=True):
        return run(
            [sys.executable, "-m", "pointlab", *words], folder, check, PYTHONPATH=str(site), PYTHONDONTWRITEBYTECODE="1"
        )

    pointlab("init")
    assert (folder / "pointlab.yaml").read_bytes() == (root / "config.yaml").read_bytes()
    assert "exists already" in pointlab("init", check=False)
    (folder / "pointlab.yaml").write_text("seed: 7\r\nscale: smoke\r\n", encoding="utf-16")
    output = pointlab("run", "--cores", "1", "results/figures/marks/fig1.9.png")
    assert str(site / "pointlab/pipeline") in output
    assert "seed7" in pointlab("run", "--dry-run", "marks")
    assert (folder / "results/figures/marks/fig1.9.png").exists()
    assert set(site.rglob("*")) == before


def test_the_citation_has_this_version_and_the_three_papers(root):
    citation = YAML(typ="safe").load(root / "CITATION.cff")
    assert citation["version"] == pointlab.__version__
    assert [work["authors"][0]["family-names"] for work in citation["references"][:3]] == [
        "Villegas",
        "Klatt",
        "Beisbart",
    ]


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_new_read_only_environment_runs_the_studies_and_a_report(root, wheel, tmp_path, source):
    if not shutil.which("unshare"):
        pytest.skip("a read-only mount needs unshare")
    run([sys.executable, "-m", "venv", "env"], tmp_path)
    run(["env/bin/pip", "install", "--quiet", str(wheel) if source == "wheel" else f"git+{root.as_uri()}"], tmp_path)
    np.savetxt(tmp_path / "points.txt", np.random.default_rng(1).random((300, 2)), header="x y")
    script = f"""
        mount --bind env env && mount -o remount,bind,ro env && ! touch env/probe &&
        {shlex.quote(str(tmp_path / "env/bin/pointlab"))} run --cores 2 --config scale=smoke &&
        env/bin/pointlab analyse points.txt --coords x y --box 0 1 0 1
    """
    output = run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", script], tmp_path, PATH="/usr/bin:/bin", PYTHONPATH=""
    )
    assert "Verdict: like Poisson" in output
    assert (tmp_path / "results/report.html").exists()

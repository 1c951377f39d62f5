"""A wheel built from the source distribution runs the main job outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig

from support.tools import PROJECT


def test_the_wheel_solves_the_example(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(PROJECT, source, ignore=shutil.ignore_patterns(".*", "build", "*.so", "*.egg-info", "out", "tests"))
    build = [sys.executable, "-m", "build", "--outdir", tmp_path, source]
    subprocess.run(build, env=os.environ | {"CFLAGS": "-O0"}, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    shutil.unpack_archive(wheel, site, "zip")
    shutil.copytree(source / "examples" / "delivery", tmp_path / "task")
    shutil.rmtree(source)

    # -S leaves out the hook of the editable install, so only the wheel can provide the package.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join((str(site), sysconfig.get_path("platlib")))}
    run = subprocess.run(
        [sys.executable, "-S", "-m", "pddl2sat", "solve", "--ltl", "F (at van depot)"],
        cwd=tmp_path / "task",
        env=environment,
        capture_output=True,
        text=True,
    )
    assert "(ride van market depot)" in run.stdout, run.stderr
    assert "; status: solved" in run.stdout

"""The base install, outside the checkout, in an environment of its own."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
MAX_WHEEL_BYTES = 30_000_000


def run(*command, cwd):
    clean = {name: value for name, value in os.environ.items() if name != "GAITMON_DATA"}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.once
@pytest.mark.skipif(not os.environ.get("CI"), reason="downloads packages; set CI=true to run it")
def test_a_wheel_and_a_git_url_install_working_commands_without_torch(data_dir, tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < MAX_WHEEL_BYTES
    venv.create(tmp_path / "venv", with_pip=True)
    pip, monitor, simulator = (tmp_path / "venv/bin" / n for n in ("pip", "gaitmon", "gaitmon-sim"))
    for source in (wheel, f"git+{ROOT.as_uri()}"):
        run(pip, "uninstall", "--yes", "gaitmon", cwd=tmp_path)
        run(pip, "install", "--no-compile", source, cwd=tmp_path)
        walk = next((data_dir / "gaitpdb").glob("GaPt03_01*"))
        for command, task in (
            ((monitor, "analyze", walk), "parkinsons"),
            ((simulator, "demo", "--speed", "inf", "--duration", 40), "disease"),
        ):
            summary = json.loads(run(*command, "--jsonl", cwd=tmp_path).splitlines()[-1])
            assert sum(summary["verdicts"][task]["probabilities"].values()) == pytest.approx(
                1, 1e-3
            )
    installed = {p["name"] for p in json.loads(run(pip, "list", "--format", "json", cwd=tmp_path))}
    assert "onnxruntime" in installed
    assert not installed & {"torch", "scipy", "pandas", "wfdb"}

"""What each system is given to install, and the scripts that install it."""

import os
import re
import runpy
import subprocess
from importlib.metadata import requires
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from running import tool

ROOT = Path(__file__).resolve().parent.parent
DEPLOY = runpy.run_path(str(ROOT / "deploy" / "requirements.py"))
RUNTIMES = {"onnxruntime", "tflite-runtime", "ai-edge-litert"}


def chosen(kernel, bits, python, *extras):
    system = {
        "platform_machine": DEPLOY["userland"](kernel, bits == 32),
        "python_version": python,
        "sys_platform": "linux",
    }
    return [Requirement(line) for line in DEPLOY["requirements"](system, *extras)]


def allows(requirements, name, version):
    return all(version in r.specifier for r in requirements if r.name == name)


@pytest.mark.parametrize(
    ("kernel", "bits", "python", "runtimes"),
    [
        ("x86_64", 64, "3.11", {"onnxruntime"}),
        ("aarch64", 64, "3.13", {"onnxruntime"}),
        ("aarch64", 32, "3.11", {"tflite-runtime"}),
        ("armv7l", 32, "3.11", {"tflite-runtime"}),
        ("aarch64", 32, "3.13", set()),
        ("armv6l", 32, "3.11", set()),
    ],
)
def test_a_system_is_sent_only_to_a_runtime_that_has_a_wheel_for_it(kernel, bits, python, runtimes):
    requirements = chosen(kernel, bits, python)
    assert {r.name for r in requirements} & RUNTIMES == runtimes
    assert allows(requirements, "numpy", "2.2") == (runtimes != {"tflite-runtime"})


def test_the_onnxruntime_that_crashes_on_a_pi_4_is_not_allowed():
    assert not allows(chosen("aarch64", 64, "3.11"), "onnxruntime", "1.21.0")


@pytest.mark.parametrize("extra", ["spi", "cue"])
def test_lgpio_is_left_to_the_system_where_it_has_no_wheel(extra):
    assert any("lgpio" in r.name for r in chosen("aarch64", 64, "3.11", extra))
    assert not any("lgpio" in r.name for r in chosen("aarch64", 64, "3.13", extra))


@pytest.mark.parametrize(("machine", "trains"), [("x86_64", True), ("aarch64", False)])
def test_make_test_leaves_the_trainer_out_on_arm_alone(machine, trains, tmp_path):
    uname = tmp_path / "uname"
    uname.write_text(f"#!/bin/sh\necho Linux {machine}\n")
    uname.chmod(0o755)
    planned = subprocess.check_output(
        [tool("make"), "--dry-run", "--always-make", ".venv/ready"],
        cwd=ROOT,
        env={"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        text=True,
    )
    (extras,) = re.findall(r"-e '\.\[(.*)]'", planned)
    # As pip sees them, which is not always as pyproject.toml has them.
    needed = {
        requirement.name
        for requirement in map(Requirement, requires("gaitmon"))
        for extra in extras.split(",")
        if requirement.marker
        and requirement.marker.evaluate({"extra": extra, "platform_machine": machine})
    }
    assert "pytest" in needed
    assert ("litert-torch" in needed, "torch" in planned) == (trains, trains)


@pytest.mark.once
def test_the_shell_scripts_pass_shellcheck():
    scripts = ["deploy/install.sh", "deploy/gaitmonctl", ".ci/run"]
    done = subprocess.run([tool("shellcheck"), *scripts], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout

"""Clean Python environments, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

UV = [sys.executable, "-m", "uv"]
# The first would lead back to the checkout. With the second, each process would compile scipy.
UNWANTED = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")


def run(*command, cwd, check=True, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in UNWANTED}
    done = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, encoding="utf-8"
    )
    assert not check or done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def find_python(version):
    """Return an interpreter of this version, from the PATH or from pyenv, or None."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")]
    if version == "{}.{}".format(*sys.version_info):
        return sys.executable
    working = (c for c in candidates if c and not run(c, "-V", cwd=None, check=False).returncode)
    return next(working, None)


def new_environment(folder, *requirements, python=sys.executable):
    """Make an environment in `folder` with only `requirements`, and return its bin folder."""
    run(*UV, "venv", "-q", "--python", python, folder, cwd=folder.parent)
    install = [*UV, "pip", "install", "-q", "--python", folder / "bin/python"]
    run(*install, *requirements, cwd=folder.parent)
    return folder / "bin"


def pip_install(tools, *arguments, cwd):
    """Install with the environment's own pip. A module is compiled only if it is used."""
    run(tools / "pip", "install", "-q", "--no-compile", *arguments, cwd=cwd)


def installed(tools):
    """Return the packages of an environment, each as name==version in lower case."""
    listing = [*UV, "pip", "list", "--format=json", "--python", tools / "python"]
    packages = json.loads(run(*listing, cwd=tools).stdout)
    return {f"{package['name']}=={package['version']}".lower() for package in packages}

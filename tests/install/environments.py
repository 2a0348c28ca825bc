"""Clean Python environments, outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

UV = [sys.executable, "-m", "uv"]


def run(*command, cwd, check=True):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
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


def new_environment(folder, *requirements, python=sys.executable, cwd=None):
    """Make an environment in `folder` with only `requirements`, and return its bin folder."""
    run(*UV, "venv", "-q", "--python", python, folder, cwd=folder.parent)
    install = [*UV, "pip", "install", "-q", "--python", folder / "bin/python"]
    run(*install, *requirements, cwd=cwd or folder.parent)
    return folder / "bin"

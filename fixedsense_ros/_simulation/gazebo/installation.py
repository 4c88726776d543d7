"""Where Gazebo is, and the commands that start it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ..._model.errors import InputError

_REMEDY = "run `make gazebo`, put gz on the PATH, or set GAZEBO_ENV to its conda environment"


def find_gazebo() -> Path:
    """The program gz: in GAZEBO_ENV if that is set, else where make puts it, else on the PATH."""
    if named := os.environ.get("GAZEBO_ENV"):
        candidates = [Path(named) / "bin" / "gz"]
    else:
        candidates = [Path(__file__).parents[2] / ".gazebo" / "bin" / "gz"]
        candidates += [Path(found)] if (found := shutil.which("gz")) else []
    for candidate in candidates:
        if candidate.is_file():
            return candidate.absolute()
    raise InputError(f"Gazebo is not installed{f' in {named}' if named else ''}; {_REMEDY}")


def server_command(world: Path, gui: bool = False) -> tuple[list[str], dict[str, str]]:
    """The command that runs a world, and what it needs added to the environment."""
    # Gazebo would look on the internet for a world that it cannot find.
    if not Path(world).is_file():
        raise InputError(f"{world}: no such world; `fixedsense world` writes one")
    gz = find_gazebo()
    display = [] if gui else ["-s", "--headless-rendering"]
    return [str(gz), "sim", "-r", *display, str(Path(world).absolute())], _activation(gz.parents[1])


def relay_command() -> list[str]:
    """The command that runs relay.py, in a Python that has Gazebo's bindings."""
    beside = find_gazebo().with_name("python3")
    # -E: a sourced ROS installation sets PYTHONPATH to packages built for its own Python.
    pythons = [[str(beside), "-E"]] if beside.exists() else []
    for python in [*pythons, [sys.executable]]:
        command = [*python, str(Path(__file__).with_name("relay.py"))]
        if subprocess.run(command, capture_output=True).returncode == 0:
            return command
    raise InputError(
        "Gazebo's Python bindings are missing; install gz-transport14-python (conda-forge) or "
        "python3-gz-transport13 (apt), or use ros_gz_bridge"
    )


def _activation(prefix: Path) -> dict[str, str]:
    """What activating a conda environment would set for Gazebo. Other installations need none."""
    if not (prefix / "conda-meta").is_dir():
        return {}
    return {
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
        "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
        "GZ_CONFIG_PATH": str(prefix / "share" / "gz"),
    }

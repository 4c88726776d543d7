"""Where Gazebo is, which release it is, and the commands that start it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from ..._model.errors import InputError

OLDEST = 8  # Harmonic; earlier ones have no Python bindings, and Fortress has other names
# The Gazebo that each distribution's ros_gz_bridge is built for. It hears no other.
_BRIDGE_RELEASES = {"humble": 6, "iron": 6, "jazzy": 8, "kilted": 9, "lyrical": 10}
_BY_MAKE = Path(__file__).parents[3] / ".gazebo"  # in a checkout
_REMEDY = "run `make gazebo`, put gz on the PATH, or set GAZEBO_ENV to its conda environment"


def find_gazebo() -> Path:
    """The program gz: in GAZEBO_ENV if that is set, else where make puts it, else on the PATH."""
    if named := os.environ.get("GAZEBO_ENV"):
        candidates = [Path(named) / "bin" / "gz"]
    else:
        candidates = [_BY_MAKE / "bin" / "gz"]
        candidates += [Path(found)] if (found := shutil.which("gz")) else []
    for candidate in candidates:
        if candidate.is_file():
            return candidate.absolute()
    if not named and (ign := shutil.which("ign")):
        raise _too_old(f"{ign} is Gazebo Fortress or older")
    raise InputError(f"Gazebo is not installed{f' in {named}' if named else ''}; {_REMEDY}")


def release_of(gz: Path) -> int:
    """The major version that ``gz sim`` starts. Raises InputError if it is too old."""
    try:
        answer = subprocess.run(
            [gz, "sim", "--versions"],
            env=os.environ | _activation(gz.parents[1]),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
    except OSError as error:
        raise InputError(f"{gz} cannot be run: {error.strerror}; {_REMEDY}") from None
    releases = [int(major) for major in re.findall(r"^(\d+)\.\d+\.\d+", answer.stdout, re.M)]
    if not releases:
        raise _too_old(f"{gz} has no `gz sim`, and may be Gazebo Classic")
    if max(releases) < OLDEST:
        raise _too_old(f"{gz} is Gazebo {max(releases)}")
    return max(releases)


def suits_ros_gz_bridge(gz: Path) -> bool:
    """Whether the sourced distribution's ros_gz_bridge is known to hear this Gazebo."""
    if "gz_tools_vendor" in gz.parts:  # it came with that distribution
        return True
    return _BRIDGE_RELEASES.get(os.environ.get("ROS_DISTRO", "")) == release_of(gz)


def server_command(world: Path) -> tuple[list[str], dict[str, str]]:
    """The command that runs a world headless, and what it needs added to the environment."""
    # Gazebo would look on the internet for a world that it cannot find.
    if not Path(world).is_file():
        raise InputError(f"{world}: no such world; `fixedsense world` writes one")
    gz = find_gazebo()
    release_of(gz)
    options = ["-r", "-s", "--headless-rendering"]
    return [str(gz), "sim", *options, str(Path(world).absolute())], _activation(gz.parents[1])


def relay_command() -> list[str]:
    """The command that runs relay.py, in a Python that has this Gazebo's bindings."""
    gz = find_gazebo()
    release, beside = release_of(gz), gz.with_name("python3")
    # -E: a sourced ROS installation sets PYTHONPATH to packages built for its own Python.
    pythons = [[str(beside), "-E"]] if beside.exists() else []
    for python in [*pythons, [sys.executable]]:
        command = [*python, str(Path(__file__).with_name("relay.py")), str(release)]
        if subprocess.run(command, capture_output=True).returncode == 0:
            return command
    transport = f"gz-transport{release + 5}"
    raise InputError(
        f"gz_bridge needs the Python bindings of Gazebo {release}; install {transport}-python "
        f"(conda-forge) or python3-{transport} (Gazebo's apt repository)"
    )


def _too_old(finding: str) -> InputError:
    return InputError(
        f"{finding}; the worlds need Gazebo {OLDEST} (Harmonic) or later, which also works "
        f"beside Humble's Fortress: {_REMEDY}"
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

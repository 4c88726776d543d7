"""Builds under pip and under colcon. The version and the maintainer stand in package.xml."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "fixedsense_ros"
MANIFEST = ElementTree.parse("package.xml")

# ROS 2 Kilted as wheels, which work only as a set. A ROS installation needs none of them.
ROS_WHEELS = [
    "ros-rclpy==9.1.2",
    "ros-rmw-fastrtps-cpp==9.3.3",
    "ros-ament-index-python==1.11.0",
    "ros-rosgraph-msgs==2.3.0",
    "ros-diagnostic-msgs==5.5.1",
    "ros-geometry-msgs==5.5.1",
    "ros-nav-msgs==5.5.1",
    "ros-sensor-msgs==5.5.1",
    "ros-std-msgs==5.5.1",
    "ros-std-srvs==5.5.1",
    "ros-visualization-msgs==5.5.1",
]


def shared_files(*folders):
    """Each folder's files, to be installed at the same place under share/fixedsense_ros."""
    return [
        (f"share/{NAME}/{path.parent.as_posix()}", [path.as_posix()])
        for folder in folders
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and path.suffix != ".pyc"
    ]


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"]},
    python_requires=">=3.10",
    # The floors are Humble's versions.
    install_requires=[
        "ezdxf>=0.14",
        "matplotlib>=3.5",
        "numpy>=1.21",
        "pandas>=1.3.5",
        "pyproj>=3.3",
        "pyyaml>=5.4",
        "scipy>=1.8",
        "shapely>=1.8",
        "tqdm>=4.57",
    ],
    extras_require={
        "ros": ROS_WHEELS,
        "bags": ["mcap>=1.2", "rosbags>=0.11.9"],
        "test": ["hypothesis", "pytest", "pytest-xdist>=3.2", "setuptools>=70.1"],
        # Capped, so that a new rule in a new release cannot fail CI on its own.
        "lint": ["mypy<2.6", "ruff<0.18", "types-PyYAML"],
    },
    entry_points={"console_scripts": [f"fixedsense = {NAME}._cli.main:main"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        # pip would put console scripts in bin/, where ros2 run and ros2 launch do not look.
        (f"lib/{NAME}", sorted(path.as_posix() for path in Path("scripts").iterdir())),
        *shared_files("launch", "config", "worlds"),
    ],
)

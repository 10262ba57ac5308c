"""Finds the data files that are installed with the package."""

from pathlib import Path


def config_dir() -> Path:
    """Return the config/ folder of this checkout, pip install or colcon install."""
    package = Path(__file__).resolve().parent
    if (package.parent / "package.xml").is_file():
        return package.parent / "config"
    # pip and colcon both use PREFIX/share, but how deep below PREFIX the package lies depends on the system.
    for prefix in package.parents:
        installed = prefix / "share" / "cav_planner" / "config"
        if installed.is_dir():
            return installed
    raise FileNotFoundError(f"no share/cav_planner/config in any folder above {package}: reinstall cav_planner")

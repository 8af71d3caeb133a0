"""The folders that come with movelab: inside the package when it is installed, and beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def bundled_folder(name: str) -> Path:
    """Where "sample_data" or "notebooks" is."""
    if (_PACKAGE / name).is_dir():
        return _PACKAGE / name
    # Beside an installed package, a folder of that name would be some other project's.
    if (_PACKAGE.parent / "pyproject.toml").is_file() and (_PACKAGE.parent / name).is_dir():
        return _PACKAGE.parent / name
    raise FileNotFoundError(f"The folder {name} is missing from {_PACKAGE}. Install movelab again.")

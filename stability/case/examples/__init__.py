"""The bundled example cases."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def example_path(name: str) -> Path | None:
    """The file of an example, in whatever letter case its name is typed."""
    plain = name.strip().lower().replace("_", "-")
    return _FOLDER / f"{plain}.toml" if plain in example_names() else None

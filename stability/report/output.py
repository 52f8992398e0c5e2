"""A result as JSON, and as a folder of tables and plots."""

from __future__ import annotations

import io
import json
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from stability.core.figures import plain
from stability.core.files import write_whole
from stability.core.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

JSON_FORMAT = 1


class Result(Protocol):
    """What the command and the report need of any result.

    For files alone it may add `data()`, a list of long tables, and `files()`, which maps a file name to a
    function that gives the bytes of a picture.
    """

    @property
    def warnings(self) -> Sequence[str]: ...

    def tables(self) -> list[Table]: ...

    def to_dict(self) -> dict[str, Any]: ...

    def figures(self) -> Mapping[str, Callable[[], Figure]]: ...


def as_json(result: Result, command: str, title: str) -> str:
    """Strict JSON: what is not finite is null."""
    document = {"format": JSON_FORMAT, "command": command, "title": title, **result.to_dict()}
    document.setdefault("warnings", list(result.warnings))
    return json.dumps(_strict(document), indent=2, allow_nan=False)


def write_result(result: Result, document: str, folder: Path, name: str, title: str, plots: str | None) -> list[Path]:
    """Write the JSON document, a CSV file for each table, and each plot in the format `plots`."""
    written: list[Path] = []

    def write(label: str, suffix: str, data: str | bytes) -> None:
        slug = re.sub(r"[^a-z0-9]+", "-", re.sub(r"\(.*?\)", "", label.lower())).strip("-")[:60]
        stem = slug if slug.startswith(name) else f"{name}-{slug}"
        path = folder / f"{stem}.{suffix}"
        while path in written:
            path = path.with_stem(f"{stem}-{len(written)}")
        write_whole(path, data)
        written.append(path)

    write(name, "json", document + "\n")
    for table in [*result.tables(), *getattr(result, "data", list)()]:
        if table.columns:
            # Without the mark, Excel reads UTF-8 as a Windows code page.
            text = table.csv()
            write(table.title, "csv", text if text.isascii() else "\ufeff" + text)
    if plots:
        for label, draw in result.figures().items():
            write(label, plots, figure_bytes(draw(), plots, title))
        for label, make in getattr(result, "files", dict)().items():
            write(Path(label).stem, Path(label).suffix[1:], make())
    return written


def figure_bytes(figure: Figure, kind: str, title: str = "") -> bytes:
    if title and not figure.get_suptitle():
        figure.suptitle(plain(title), fontsize="medium", wrap=True)
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=150)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    return stream.getvalue()


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

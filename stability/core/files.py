"""Writing a file whole or not at all."""

import os
from pathlib import Path

from timedomain.errors import InputError


def write_whole(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Write `data` beside `path`, then move it into place, so that a crash never leaves half a file."""
    target = Path(path)
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data.encode() if isinstance(data, str) else data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}; choose another place") from None

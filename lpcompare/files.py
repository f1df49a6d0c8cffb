"""Writing files so that a failure loses nothing."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from lpcompare.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def refuse_overwrite(target: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise if ``target`` is one of ``inputs``, under whatever name."""
    for source in inputs:
        if os.path.exists(target) and os.path.exists(source) and os.path.samefile(target, source):
            raise InputError(f"{target} is an input and will not be overwritten; write elsewhere.")


def make_folder(folder: Path) -> None:
    """Find out before the work, and not after it, whether ``folder`` can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{folder} cannot be used as a folder ({error.strerror}); choose another place."
        ) from error


@contextmanager
def replacing(target: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a scratch path that becomes ``target`` only if the block ends normally."""
    target = Path(target)
    refuse_overwrite(target, inputs)
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is a folder or a device; give the name of a file.")
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{target} cannot be written ({reason}); choose another place.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(target: PathLike, text: str, inputs: Iterable[PathLike] = ()) -> None:
    """Write UTF-8 text atomically."""
    with replacing(target, inputs) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")

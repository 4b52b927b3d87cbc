"""The example games, suites and scripts, which an installed package carries."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ssgopt.errors import InputError
from ssgopt.support.files import PathLike, writing

_KINDS = (".prism", ".props", ".toml", ".py", ".ipynb", ".hoa", ".pg")
"""The endings of examples. Files that running them leaves behind have others."""


class Copied(NamedTuple):
    """What `copy_examples` did.

    Attributes:
        files: The examples that are now in the folder.
        kept: Files of the same names that were there with other contents. They are not replaced.
    """

    files: list[Path]
    kept: list[Path]


def copy_examples(folder: PathLike = "examples") -> Copied:
    """Copy the examples to a folder. No file that is already there is changed.

    Args:
        folder: It is made if it does not exist.

    Returns:
        The examples' paths, and those of the files that were in their way.

    Raises:
        InputError: The folder cannot be made or written.
    """
    copied, source = Copied([], []), _source()
    with writing() as outputs:
        for example in sorted(path for path in source.rglob("*") if path.suffix in _KINDS):
            path, contents = Path(folder, example.relative_to(source)), example.read_bytes()
            _make(path.parent)
            if is_new := not (path.exists() or path.is_symlink()):
                outputs.binary(path).write(contents)
            is_ours = is_new or (path.is_file() and path.read_bytes() == contents)
            (copied.files if is_ours else copied.kept).append(path)
    return copied


def _source() -> Path:
    """A wheel has the examples inside the package, and a checkout has them beside it."""
    package = Path(__file__).parent
    inside = package / "example_files"
    return inside if inside.is_dir() else package.resolve().parent / "examples"


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", folder) from None

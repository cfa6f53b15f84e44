"""Some experiments ship with the package, and are found by their names."""

from pathlib import Path

from fusebench.core.errors import InputError, unknown
from fusebench.core.files import nearest_entry

_PACKAGE = Path(__file__).parents[2]
# A wheel has them inside the package, and a checkout beside it.
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
TEMPLATE = Path(__file__).with_name("template.yaml")


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"), key=lambda path: path.stem)}


def bundled_path(name: str) -> Path:
    known, stem = bundled(), name.casefold().removesuffix(".yaml")
    if stem not in known:
        raise InputError(unknown("bundled experiment", name, known))
    return known[stem]


def summary_of(path: Path) -> str:
    """Return the comment on a bundled file's first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def needs_data(path: Path) -> bool:
    """Tell whether this is a bundled experiment on images that are not bundled, as its comments say."""
    return path.parent == FOLDER and "--data-dir" in path.read_text(encoding="utf-8")


def companion_files(path: Path) -> list[Path]:
    """Return the bundled files that a bundled experiment names, such as its viewers' ranks."""
    text = path.read_text(encoding="utf-8")
    return [file for file in sorted(FOLDER.glob("*.csv")) if file.name in text]


def locate(experiment: str | Path) -> Path:
    """Return the user's file, or else the bundled experiment of that name."""
    path = Path(experiment)
    try:
        if path.is_file() or path.suffix or len(path.parts) != 1:
            return path
    except OSError:
        return path
    try:
        return bundled_path(path.name)
    except InputError as error:
        local = nearest_entry(path)
        hint = local if local.endswith((".yaml'?", ".yml'?")) else error
        raise InputError(f"{path} is no experiment file; {hint}") from None

"""The studies that come with the package."""

import re
import tomllib
from pathlib import Path

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.system.files import move_together, staged

_PACKAGE = Path(__file__).parents[1]
# A wheel holds models/ and data/ under bundled/; a checkout has them beside the package.
BUNDLE = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def titles() -> dict[str, str]:
    studies = sorted((BUNDLE / "models").glob("*.toml"))
    return {study.stem: tomllib.loads(study.read_text(encoding="utf-8"))["title"] for study in studies}


def copy_example(name: str, folder: Path) -> list[Path]:
    """Put a study and its data side by side in `folder`, the study first. Nothing that differs is overwritten."""
    if name not in titles():
        raise InputError(unknown("example", name, titles()))
    study = (BUNDLE / "models" / f"{name}.toml").read_text(encoding="utf-8")
    files = {folder / f"{name}.toml": study.replace('"../data/', '"').encode()}
    files |= {folder / data: (BUNDLE / "data" / data).read_bytes() for data in re.findall(r'"\.\./data/(.+?)"', study)}
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path}: it exists and differs from the example's. Move it, or use an empty folder.")
    with staged(folder, {path.name: content for path, content in files.items()}) as new:
        move_together(new, folder)
    return list(files)

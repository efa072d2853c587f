"""Print the lowest version of each dependency that pyproject.toml allows, as a file of requirements for pip."""

import re
import tomllib
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"


def pins():
    declared = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]["dependencies"]
    if unbounded := [each for each in declared if not re.fullmatch(r"[\w.-]+(\[[\w,]+\])?>=[\d.]+", each)]:
        raise SystemExit(f"Give each of these one lower bound and nothing else: {', '.join(unbounded)}")
    return [each.replace(">=", "==") for each in declared]


if __name__ == "__main__":
    print(*pins(), sep="\n")

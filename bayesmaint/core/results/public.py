"""What `dir`, `help` and a notebook's completion show of an object: the names in the manual, and not our plumbing."""

from abc import ABCMeta
from collections.abc import Collection, Iterable


class _ListsPublicNames(ABCMeta):
    def __dir__(cls) -> list[str]:
        return _among(super().__dir__(), cls)


class PublicFace(metaclass=_ListsPublicNames):
    """Its other attributes still serve the rest of the package."""

    @classmethod
    def public_names(cls) -> Collection[str]:
        raise NotImplementedError

    def __dir__(self) -> list[str]:
        return _among(super().__dir__(), type(self))


def _among(names: Iterable[str], kind: type) -> list[str]:
    public = kind.public_names() if issubclass(kind, PublicFace) and kind is not PublicFace else ()
    return [name for name in names if name.startswith("__") or name in public]

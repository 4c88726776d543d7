"""The fragments that a node keeps."""

from .._model.fragment import Fragment


class FragmentStore:
    def __init__(self) -> None:
        self._kept: dict[tuple[int, int], Fragment] = {}

    def add(self, fragment: Fragment) -> bool:
        old = self._kept.get(fragment.key)
        if old is not None and old.readings >= fragment.readings:
            return False
        self._kept[fragment.key] = fragment
        return True

    def fragments(self) -> list[Fragment]:
        return list(self._kept.values())

"""Run the book's code among the book's names, whatever a reader has since called `T` or `sum`."""

import builtins
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False, repr=False)
class Names:
    live: dict[str, Any]  # the notebook's own, in which its functions look names up
    kept: dict[str, Any]

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Put the kept names back for a while. What is assigned meanwhile is kept too."""
        theirs = _public(self.live)
        for name in (theirs.keys() - self.kept.keys()) & vars(builtins).keys():
            del self.live[name]
        self.live.update(self.kept)
        before = _public(self.live)
        try:
            yield
        finally:
            for name, value in _public(self.live).items():
                if name not in before or value is not before[name]:
                    self.kept[name] = value
            self.live.update(theirs)


def keep(live: dict[str, Any]) -> Names:
    return Names(live, _public(live))


def _public(names: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in names.items() if not name.startswith("_")}

"""What every problem provides."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    from gpuants.search import Search


@dataclass(frozen=True)
class Solution(ABC):
    """An answer that has passed its problem's check. Only `Problem._check` makes one."""

    objective: float

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON holds them."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: value for name, value in values.items() if name != "objective" and value is not None}


class Problem(ABC):
    """An instance. It is checked when built and never changes."""

    name: ClassVar[str]

    def __init__(self) -> None:
        self.notes: dict[str, str] = {}  # What a reader assumed, such as the rounding of distances.

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._size()}>"

    def save(self, path: str | Path) -> None:
        """Writes the instance as JSON, or a convex one also as `.npz`, which `gpuants.read` opens."""
        from gpuants.files.instances import save_instance

        save_instance(self, Path(path))

    @abstractmethod
    def _size(self) -> str:
        """Such as "100 customers, 20 sites"."""

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The constructor's keyword arguments that rebuild this instance."""

    @abstractmethod
    def _check(self, solution: Mapping[str, Any]) -> Any:
        """The checked `Solution`, worked out from the original numbers. Raises `InfeasibleSolutionError`."""

    @abstractmethod
    def _summary(self, solution: Any) -> str:
        """One line about a solution, in the user's own names."""

    @abstractmethod
    def _table(self, solution: Any) -> list[dict[str, Any]]:
        """A solution as the rows of a spreadsheet."""

    def _identity(self) -> dict[str, Any]:
        """What ties a checkpoint to this instance."""
        return self._arguments()

    def _why_impossible(self) -> str | None:
        """A reason that no solution exists, where a quick test finds one."""
        return None

    def _features(self, solution: Any) -> list[dict[str, Any]] | None:
        """A solution as GeoJSON features, or None without latitudes and longitudes."""
        return None

    def _is_geographic(self) -> bool:
        return False


class SolFormat(NamedTuple):
    """A field's own text format for solutions."""

    read: Callable[[str], dict[str, Any]]
    write: Callable[[Any], str]


class TableFormat(NamedTuple):
    columns: Mapping[str, str]  # Each name, and its synonyms.
    read: Callable[..., Problem]  # Takes a `Source` and a `Style`, then options by keyword.


@dataclass(frozen=True)
class Family:
    """One problem's parts, as the registry lists them."""

    problem: type[Problem]
    methods: Mapping[str, type["Search"]]
    generators: Mapping[str, Callable[..., Problem]]  # The first is the default.
    read_text: Callable[..., Problem] | None  # Takes the text, then reader options by keyword.
    draw: Callable[[Any, Any, Any], None]  # Takes matplotlib axes, the problem and a solution.
    tables: TableFormat | None = None
    sol_format: SolFormat | None = None
    # Methods that take the place of those above for some instances.
    special_methods: Callable[[Any], Mapping[str, type["Search"]]] = lambda problem: {}

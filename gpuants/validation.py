"""Turns what users pass into arrays and numbers, or says which field is wrong and where."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuants.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LARGEST = 1e100  # Sums and squares of such numbers stay finite.


def _shown(value: Any) -> str:
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 40 else text[:37] + "..."


def _find_fault(name: str, value: Any, depth: int = 0) -> str | None:
    """Why nested lists do not make an array of numbers."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple) or depth > 2:
        try:
            float(value)
        except (TypeError, ValueError, OverflowError):
            return f"{name} is {_shown(value)}, not a number"
        return None
    sizes = [len(item) if isinstance(item, list | tuple | np.ndarray) else None for item in value]
    for index, size in enumerate(sizes):
        if size != sizes[0]:
            own, first = ("one number" if count is None else f"{count} entries" for count in (size, sizes[0]))
            return f"{name}[{index}] has {own} but {name}[0] has {first}"
    faults = (_find_fault(f"{name}[{index}]", item, depth + 1) for index, item in enumerate(value))
    return next(filter(None, faults), None)


def refuse(name: str, array: NDArray[Any], wrong: NDArray[np.bool_], reason: str) -> None:
    """Raises for the first entry at which `wrong` holds."""
    if wrong.any():
        place = np.unravel_index(int(np.argmax(wrong)), wrong.shape)
        where = f"[{', '.join(map(str, place))}]" if place else ""
        raise InputError(f"{name}{where} is {_shown(array[place])}; {reason}")


def numbers(
    name: str, value: Any, shape: tuple[int | None, ...], *, least: float = -math.inf, infinity: float | None = None
) -> Floats:
    """A read-only copy of `value` with the given shape, in which None stands for any length.

    A scalar fills a shape that is fully known. `infinity` is the one infinite value allowed, and a missing
    entry (None, or null in JSON) then means it.
    """
    try:
        if np.iscomplexobj(value) if isinstance(value, np.ndarray) else value is None and infinity is None:
            raise TypeError
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(_find_fault(name, value) or f"{name} is not an array of numbers") from None
    if np.ma.is_masked(value):
        array[np.ma.getmaskarray(value)] = math.nan if infinity is None else infinity
    if infinity is not None and isinstance(value, list | tuple | None) and np.isnan(array).any():
        array[np.array(value, dtype=object) == None] = infinity  # noqa: E711
    scalar = array.ndim == 0 and None not in shape
    fits = array.ndim == len(shape) and all(want in (None, got) for want, got in zip(shape, array.shape, strict=True))
    if not scalar and not fits:
        wanted = " x ".join("any" if size is None else str(size) for size in shape) or "one number"
        raise InputError(f"{name} has shape {' x '.join(map(str, array.shape)) or 'scalar'}; expected {wanted}")
    if array.size == 0 and None in shape:
        raise InputError(f"{name} is empty")
    if array.size and not (array.min() >= max(least, -LARGEST) and array.max() <= LARGEST):
        refuse(name, array, np.isnan(array), "it must be a number")
        refuse(name, array, np.isinf(array) & (array != infinity), "it must be finite")
        refuse(name, array, array < least, f"it must be at least {least:g}")
        refuse(name, array, np.isfinite(array) & ((array > LARGEST) | (array < -LARGEST)), f"the limit is {LARGEST:g}")
    array = np.full(shape, array) if scalar else array  # type: ignore[type-var]
    array.flags.writeable = False
    return array


def number(name: str, value: Any, *, least: float = -math.inf, infinity: float | None = None) -> float:
    return float(numbers(name, value, (), least=least, infinity=infinity))


def whole_number(name: str, value: Any, *, least: int = 0, most: int = 2**62) -> int:
    exact = value if isinstance(value, int | np.integer) else number(name, value)
    if isinstance(value, bool) or exact != int(exact):
        raise InputError(f"{name} is {_shown(value)}; it must be a whole number")
    if not least <= exact <= most:
        raise InputError(
            f"{name} is {int(exact)}; it must be at {f'least {least}' if exact < least else f'most {most}'}"
        )
    return int(exact)


def indices(name: str, value: Any, limit: int | None = None) -> Integers:
    """A list of whole numbers, perhaps empty, each in `range(limit)` if a limit is given."""
    if isinstance(value, set | frozenset | range):
        value = sorted(value)
    if value is None or (isinstance(value, list | tuple | np.ndarray) and np.size(np.array(value, object)) == 0):
        return np.zeros(0, np.int64)
    if isinstance(value, list | tuple | np.ndarray) and isinstance(np.array(value, object).flat[0], bool | np.bool_):
        raise InputError(f"{name} holds true and false; it must list positions, counted from 0")
    array = numbers(name, value, (None,))
    refuse(name, array, (array != np.rint(array)) | (np.abs(array) > 2**53), "it must be a whole number")
    whole = array.astype(np.int64)
    if limit is not None:
        refuse(name, whole, (whole < 0) | (whole >= limit), f"it must be from 0 to {limit - 1}")
    return whole


def labels(name: str, value: Any, count: int) -> list[str] | None:
    """The user's own names for `count` things."""
    if value is None:
        return None
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) != count:
        raise InputError(f"{name} must be a list of {count} names")
    names = [str(item) for item in value]
    seen: dict[str, int] = {}
    for index, label in enumerate(names):
        if seen.setdefault(label, index) != index:
            raise InputError(f"{name}[{index}] repeats {_shown(label)}")
    return names


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} is {_shown(value)}; it must be one of {', '.join(options)}")
    return value


def field(solution: Mapping[str, Any], name: str) -> Any:
    if solution.get(name) is None:
        raise InputError(f"the solution has no '{name}'")
    return solution[name]

"""Dolgova and Peresvetov's settings for each of Solomon's classes and sizes, from their section 3."""

from typing import Any

_NEVER = 1 << 40
_NEAREST = None
_SHORT, _EARLY, _FAR = (1, 1, 1, 0), (1, 1, 0, 1), (1, 2, 0, 1)  # I1's mu, lambda, alpha 1 and alpha 2.
_ANTS = {25: (3, 7, 10), 50: (5, 10, 15), 100: (20, 20, 20)}  # Strict, relaxed, and searched from.

# Neighbours in the search and in the repair, iterations before a restart, and the first routes.
_CLASSES = {
    25: {
        "c1": (15, 10, 10, _NEAREST),
        "c2": (15, 5, 10, _EARLY),
        "r1": (5, 10, 10, _SHORT),
        "r2": (10, 5, 10, _EARLY),
        "rc1": (5, 5, 10, _FAR),
        "rc2": (15, 10, 10, _FAR),
    },
    50: {
        "c1": (20, 10, 30, _SHORT),
        "c2": (30, 10, 30, _SHORT),
        "r1": (10, 30, 30, _SHORT),
        "r2": (10, 10, 30, _FAR),
        "rc1": (10, 20, 30, _FAR),
        "rc2": (20, 10, 30, _NEAREST),
    },
    100: {
        "c1": (20, 20, 50, _NEAREST),
        "c2": (20, 20, 50, _EARLY),
        **dict.fromkeys(("r1", "r2", "rc1", "rc2"), (40, 40, _NEVER, _NEAREST)),
    },
}


def _preset(size: int, search: int, repair: int, patience: int, weights: Any) -> dict[str, Any]:
    strict, relaxed, searched = _ANTS[size]
    return {
        "ants": strict + relaxed,
        "relaxed_share": relaxed / (strict + relaxed),
        "searched_share": searched / (strict + relaxed),
        "search_neighbours": search,
        "repair_neighbours": repair,
        "patience": patience,
        "first_routes": "i1" if weights else "nearest",
        **dict(zip(("mu", "lambda", "alpha1", "alpha2"), weights or _SHORT, strict=True)),
    }


PRESETS: dict[str, dict[str, Any]] = {
    f"{name}-{size}": _preset(size, *row) for size, rows in _CLASSES.items() for name, row in rows.items()
}

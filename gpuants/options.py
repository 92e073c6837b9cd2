"""Passes a user's named options to a function, with a clear error for one that it does not take."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from gpuants.errors import InputError

Returned = TypeVar("Returned")


def call_with_options(
    function: Callable[..., Returned], what: str, options: Mapping[str, Any], *first: Any
) -> Returned:
    parameters = list(inspect.signature(function).parameters.values())[len(first) :]
    known = [parameter.name for parameter in parameters]
    for name in options:
        if name not in known:
            raise InputError(f"{what} takes no '{name}'" + (f"; it takes {', '.join(known)}" if known else ""))
    for parameter in parameters:
        if parameter.default is parameter.empty and parameter.name not in options:
            raise InputError(f"{what} needs '{parameter.name}'")
    return function(*first, **options)

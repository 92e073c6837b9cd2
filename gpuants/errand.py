"""Sequential host work that runs while the ants do."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from gpuants.search import Search


class Errand:
    """Host work that runs beside the ants. Its inputs are in the search's memo, so a checkpoint holds them.

    The search says when the answer is due and waits for it then, which keeps the clock out of the result.
    """

    def __init__(self, search: "Search", name: str, work: Callable[..., Any]) -> None:
        self._search, self._prefix, self._work = search, f"{name}.", work
        self._answer: Future[Any] | None = None
        self._cancelled = False
        search.cleanups.append(self._cancel)

    def _inputs(self) -> dict[str, Any]:
        memo = self._search.memo
        return {name.removeprefix(self._prefix): memo[name] for name in memo if name.startswith(self._prefix)}

    def _stop(self) -> bool:
        return self._cancelled or self._search.backend.run_is_over()

    def _cancel(self) -> None:
        self._cancelled = True
        if self._answer:
            self._answer.exception()
        self._answer, self._cancelled = None, False

    def start(self, **inputs: Any) -> None:
        self._search.memo.update({self._prefix + name: value for name, value in inputs.items()})
        if self._search.backend.threads != 1:
            self._answer = answer = Future[Any]()

            def run() -> None:
                try:
                    answer.set_result(self._work(self._stop, **inputs))
                except Exception as error:
                    answer.set_exception(error)

            threading.Thread(target=run, name="gpuants-errand").start()

    def collect(self) -> Any:
        """The answer to the last `start`, or None if there is none to collect."""
        if not (inputs := self._inputs()):
            return None
        answer = self._answer.result() if self._answer else self._work(self._stop, **inputs)
        self._answer = None
        for name in inputs:
            del self._search.memo[self._prefix + name]
        if self._stop():
            self._search.repeatable = False  # The work may have been cut short.
        return answer

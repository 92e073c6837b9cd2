"""Shows times as clock times or dates, for instances whose times count from an origin."""

import math
import re
from datetime import datetime, timedelta

from gpuants import validation
from gpuants.errors import InputError

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


class TimeOrigin:
    def __init__(self, given: str | None, unit: str) -> None:
        self.given, self.unit = given, validation.choice("time_unit", unit, list(SECONDS_IN))
        clock = re.fullmatch(r"(\d\d?):([0-5]\d)", str(given))
        self._clock = (int(clock[1]), int(clock[2])) if clock else None
        try:
            self._date = None if given is None or self._clock else datetime.fromisoformat(given)
        except (TypeError, ValueError):
            raise InputError(
                f"time_origin is {str(given)[:40]!r}; it must be a clock time or a date, as 08:00 or 2030-01-31"
            ) from None

    def cell(self, time: float) -> float | str:
        """A time for a table: the number itself where there is no origin."""
        if self.given is None or not math.isfinite(time):
            return time
        seconds = round(SECONDS_IN[self.unit] * time)
        if self._clock:
            seconds += 3600 * self._clock[0] + 60 * self._clock[1]
            sign, seconds = "-" * (seconds < 0), abs(seconds)
            return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        assert self._date is not None
        try:
            return (self._date + timedelta(seconds=seconds)).isoformat(" ")
        except OverflowError:
            return time

    def text(self, time: float) -> str:
        shown = self.cell(time)
        return shown if isinstance(shown, str) else f"{shown:.13g}"

    def arguments(self) -> dict[str, str | None]:
        return {"time_origin": self.given, "time_unit": None if self.unit == "minutes" else self.unit}

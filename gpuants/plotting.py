"""The frame that every problem's picture shares. Only this module imports matplotlib."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuants.errors import InputError
from gpuants.files.writing import write_atomically
from gpuants.validation import Floats

if TYPE_CHECKING:
    from gpuants.result import Result

IMAGE_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
MOST_LABELS = 40  # More names than this would hide the picture.


def require_image_path(path: Path) -> None:
    if path.suffix.lower() not in IMAGE_ENDINGS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(IMAGE_ENDINGS)}")


def colours(groups: Any) -> Any:
    from matplotlib import colormaps

    # Strong shades first, then the pale ones.
    return colormaps["tab20"]((2 * np.asarray(groups) + np.asarray(groups) // 10 % 2) % 20)


def map_axes(axes: Any, coordinates: Floats, metric: str) -> Floats:
    """Sets the axes up as a map, and returns the points as (across, up)."""
    if metric != "haversine":
        axes.set(xlabel="x", ylabel="y")
        axes.set_aspect("equal", "datalim")
        return coordinates
    axes.set(xlabel="longitude", ylabel="latitude")
    axes.set_aspect(1 / max(np.cos(np.radians(coordinates[:, 0].mean())), 0.1), "datalim")
    return coordinates[:, ::-1]


def label_points(axes: Any, points: Floats, names: list[str]) -> None:
    if len(names) <= MOST_LABELS:
        for point, name in zip(points, names, strict=True):
            axes.annotate(name, point, xytext=(5, 5), textcoords="offset points", fontsize=8)


def draw_progress(axes: Any, result: "Result") -> None:
    seconds = [moment.seconds for moment in result.history] + [result.seconds]
    objectives = [moment.objective for moment in result.history] + [result.objective]
    axes.step(seconds, objectives, where="post", marker=".", label="best answer")
    if result.lower_bound is not None:
        axes.axhline(result.lower_bound, color="grey", linestyle="--", label="lower bound")
    axes.set(xlabel="seconds", ylabel="objective", title="Progress", xlim=(0, 1.05 * result.seconds))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.legend()


def save_figure(path: Path, draw: Any, widths: tuple[int, ...]) -> None:
    """Calls `draw` with a row of axes and writes the picture."""
    require_image_path(path)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    # A user's `$` is no formula.
    with rc_context({"text.parse_math": False, "text.usetex": False}):
        figure = Figure(figsize=(sum(widths), 6), layout="constrained")
        draw(*figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0])
        image = io.BytesIO()
        figure.savefig(image, format=path.suffix[1:].lower(), dpi=110)
    write_atomically(path, image.getvalue())


def save_plot(result: "Result", path: Path) -> None:
    from gpuants.problems import family

    if not result.feasible:
        raise InputError(f"there is nothing to plot: {result.cause}")

    def draw(main: Any, side: Any) -> None:
        family(result.problem).draw(main, result.instance, result.solution)
        main.set_title(f"{result.problem}, {result.instance._size()}: objective {result.objective:,.10g}")
        draw_progress(side, result)

    save_figure(path, draw, (8, 4))

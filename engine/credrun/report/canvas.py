"""Figures in the report's one style, and their bytes."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import credrun.report.quiet  # noqa: F401

# isort: split
import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from credrun.text.rounding import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart. Shapes differ too, for grey print.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#767676",
)
SERIES = [BLUE, RED, GREEN, ORANGE, PURPLE, SKY]
MARKERS = "os^Dv<"
# Narrow enough to read on a phone; a wide screen shows two side by side.
WIDTH = 5.0
MOST_ROWS = 20
MOST_POINTS = 1500
_STYLE: Any = {
    "font.size": 9,
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.sans-serif": ["DejaVu Sans"],
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "credrun",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlesize": 9,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e8e8e8",
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.markersize": 4.5,
}


@dataclass(frozen=True)
class Plot:
    # Also its file name, so never made from a label.
    name: str
    title: str
    caption: str
    figure: Figure

    def render(self, format: str) -> bytes:
        content = io.BytesIO()
        metadata = {"Creator": None, "Date": None} if format == "svg" else {}
        if layout := self.figure.get_layout_engine():
            # Left to itself, savefig would draw everything twice to find the layout.
            layout.execute(self.figure)
            self.figure.set_layout_engine(None)
        self.figure.savefig(content, format=format, dpi=150, metadata=metadata)
        return content.getvalue()


@contextmanager
def report_style() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings(), np.errstate(all="ignore"):
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        # Such as a glyph that matplotlib's font lacks; the reader's browser draws it.
        warnings.simplefilter("ignore")
        yield


def panels(count: int, columns: int = 2, height: float = 1.7, **shared: Any) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH, 0.6 + height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for one in axes[:count]:
        for axis in (one.xaxis, one.yaxis):
            axis.set_major_formatter(FuncFormatter(_tick))
            axis.set_major_locator(MaxNLocator(5 if count == 1 else 3, steps=[1, 2, 2.5, 5, 10]))
    return figure, axes[:count]


def single(x: str = "", y: str = "", height: float = 2.7) -> tuple[Figure, Axes]:
    figure, [axes] = panels(1, height=height)
    axes.set(xlabel=x, ylabel=y)
    return figure, axes


def dots(axes: Axes, x: ArrayLike, y: ArrayLike, size: float = 3, alpha: float = 0.5) -> None:
    """A cloud of points. A large one is fainter, to show where it is dense, and a bitmap, to keep the page small."""
    fade = (MOST_POINTS / max(MOST_POINTS, np.size(x))) ** 0.2
    axes.plot(x, y, "o", color=BLUE, ms=size * fade, alpha=alpha * fade, mew=0, rasterized=fade < 1)


def dot_size(count: int) -> float:
    """For that many markers side by side."""
    return float(np.clip(150 / count, 1, 4))


def bars(axes: Axes, heights: ArrayLike, colour: str, label: str) -> None:
    """At 0, 1, 2 and so on. Many are drawn as one shape, which is far quicker."""
    values = np.nan_to_num(np.asarray(heights, float), posinf=0, neginf=0)
    if len(values) > 60:
        axes.stairs(values, np.arange(len(values) + 1) - 0.5, fill=True, color=colour, label=label)
    else:
        axes.bar(range(len(values)), values, color=colour, label=label)
    axes.grid(axis="x", visible=False)


def rows_of(labels: Sequence[object], x: str) -> tuple[Figure, Axes]:
    """A figure with one row for each label, the first at the top."""
    figure, axes = single(x, height=0.6 + 0.2 * max(len(labels), 4))
    name_rows(axes, labels)
    return figure, axes


def name_rows(axes: Axes, labels: Sequence[object], length: int = 24) -> None:
    axes.set_yticks(range(len(labels)), [short(label, length) for label in labels])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)


def name_ticks(axis: Axis, labels: Sequence[object], room: int = 52) -> None:
    """As many of the labels as fit in about `room` characters."""
    texts = [short(label, 12) for label in labels]
    step = math.ceil(len(texts) * (max(map(len, texts)) + 1.5) / room)
    axis.set_ticks(range(0, len(texts), step), texts[::step])


def log_axis(axes: Axes, which: str, ticks: int = 5) -> None:
    """Call it once the data are drawn."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = sorted(axis.get_view_interval())
    subs = (1.0,) if high / low > 60 else (1.0, 3.0) if high / low > 12 else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=subs, numticks=ticks + 1) if high / low > 3 else MaxNLocator(ticks - 1))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def legend(figure: Figure, columns: int = 3) -> None:
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(
            list(entries.values()), list(entries), loc="outside upper center", ncols=columns, columnspacing=1.2
        )


def label_points(axes: Axes, x: Sequence[float], y: Sequence[float], labels: Sequence[str]) -> None:
    """Name points in the order given, skipping any whose name would fall on an earlier one."""
    axes.margins(y=0.12)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    taken: list[tuple[float, float, float]] = []
    for one, other, label in zip(x, y, labels, strict=True):
        text, across, up = short(label, 20), (one - left) / (right - left), (other - bottom) / (top - bottom)
        width, leftwards = 0.018 * len(text) + 0.03, across > 0.6
        start = across - width * leftwards
        if not any(abs(up - height) < 0.06 and start < end and begin < start + width for begin, end, height in taken):
            taken.append((start, start + width, up))
            offset, side = ((-4, 3), "right") if leftwards else ((4, 3), "left")
            axes.annotate(text, (one, other), offset, textcoords="offset points", ha=side, fontsize=8)


def short(label: object, length: int = 24) -> str:
    text = f"{label:g}" if isinstance(label, float) else printable(str(label))
    # Long labels tend to differ at the end, so the middle goes.
    return text if len(text) <= length else text[: length // 2] + "…" + text[len(text) - (length - 1) // 2 :]


def chosen_of(shown: int, total: int, which: str) -> str:
    """The end of a caption that says what was left out."""
    return f" It shows the {shown:,} {which}, of {total:,}." if shown < total else ""


def _tick(value: float, position: object) -> str:
    for size, suffix in ((1e15, None), (1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value:.0e}" if suffix is None else f"{value / (1e3 if suffix == 'k' else size):.5g}{suffix}"
    return f"{value + 0.0:,.6g}"

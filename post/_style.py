"""The look of a picture: its options, its colours, and the sheet that it lies on."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
from _results import AXES, MARK, Array, command_line, fail, get, number
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image, PngImagePlugin

INK = (0.15, 0.17, 0.2)
# From deep, slow water to fast.
PALETTE = ["#2f6cbd", "#3fa0dc", "#8fdcdc", "#fce073", "#e0501f"]
BLEND = LinearSegmentedColormap.from_list("flow", PALETTE)
TITLES = {
    "velocity": "speed (m/s)",
    "u": "velocity along x (m/s)",
    "v": "velocity along y (m/s)",
    "w": "velocity along z (m/s)",
    "pressure": "pressure (Pa)",
    "water_fraction": "water fraction",
    "eddy_viscosity": "eddy viscosity (m²/s)",
    "k": "turbulent kinetic energy k (m²/s²)",
    "epsilon": "dissipation ε (m²/s³)",
    "omega": "specific dissipation ω (1/s)",
    "reynolds_stress": "size of the resolved Reynolds stress (m²/s²)",
    "wall_shear_stress": "shear stress (Pa)",
    "y_plus": "y⁺",
    "concentration": "concentration of sediment",
    "bed_change": "change of the bed (m)",
    "bed_load": "bed load (m²/s)",
}
COMPONENTS = ["u", "v", "w"]


def positive(text: str) -> float:
    if number(text) <= 0:
        raise ValueError(text)
    return float(text)


def width(text: str) -> int:
    if not 300 <= int(text) <= 4000:
        raise argparse.ArgumentTypeError("give 300 to 4000 pixels")
    return int(text)


def picture_options(
    about: str | None, output: str, field: str = "velocity", timed: bool = True
) -> Any:
    parser = command_line(about, output)
    add, pair = parser.add_argument, dict[str, Any](type=number, nargs=2, metavar=("FROM", "TO"))
    add("--field", default=field, help=f"what the colours show; default: {field}")
    add("--range", **pair, help="of the colours")
    if timed:
        add("--time", type=number, help="the frame nearest to it; default: the last")
    for axis in AXES:
        add(f"--{axis}", **pair, help="draw only this part")
    pair.update(metavar=("TURN", "RISE"), default=[25, 35])
    add("--camera", **pair, help="in 3D: degrees round from the side, and up; default: 25 35")
    add("--shorten", type=positive, metavar="N", help="the longest side; 1 is true to scale")
    add("--width", type=width, default=1400, help="in pixels; default: 1400")
    return parser


def check_field(field: str, names: list[str]) -> None:
    choices = names + (COMPONENTS if "velocity" in names else [])
    if field not in choices:
        fail(f"there is no field {field}; choose from: {', '.join(choices)}")


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (0.5, 1, 2, 5) if step * power <= value)


class Colours:
    """Bands of colour between round values. They cover all but stray nodes of `shown`."""

    def __init__(self, options: argparse.Namespace, shown: Any) -> None:
        self.field: str = options.field
        base = self.field.removeprefix("mean_")
        title = ("mean " if base != self.field else "") + TITLES.get(base, base)
        self.title = title if title[0] == "y" else title[0].upper() + title[1:]
        marks = [0, 0.2, 99.8, 100]
        found = [
            np.percentile(self.values(data), marks) for data in shown if data.GetNumberOfCells()
        ]
        table = np.array(found or [np.zeros(4)])
        (self.least, low), (high, self.most) = table[:, :2].min(axis=0), table[:, 2:].max(axis=0)
        if options.range:
            low, high = options.range
            if low >= high:
                fail("--range must go from a lower value to a higher one")
        elif high - low <= 1e-6 * max(abs(high), 1e-3):
            low, high = low, low + max(abs(low), 1e-3)
        elif 0 < low < 0.3 * high:
            low = 0
        self.levels: Array = MaxNLocator(20, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        if options.range:
            self.levels = np.linspace(low, high, len(self.levels))
        self.bands = BLEND(np.linspace(0, 1, len(self.levels) - 1))[:, :3]

    def values(self, data: Any) -> Array:
        if self.field in COMPONENTS:
            return get(data.GetPointData(), "velocity")[:, COMPONENTS.index(self.field)]
        values = get(data.GetPointData(), self.field).astype(float)
        return values if values.ndim == 1 else np.linalg.norm(values, axis=1)

    def stops(self) -> Any:
        """As ParaView lists them."""
        places = np.linspace(self.levels[0], self.levels[-1], len(self.bands))
        return np.column_stack([places, self.bands]).ravel().tolist()


class Sheet:
    """The drawn flow under its caption and over its legend, with room for a `chart` between."""

    # The share of the width that the flow may take.
    ROOM = 0.87
    # The layout is in hundredths of an inch on a sheet of this width, whatever its pixels.
    WIDTH = 1100

    def __init__(
        self, flow: Any, pixels: int, caption: str, colours: Colours | None, chart: bool
    ) -> None:
        self.unit = pixels / self.WIDTH
        across, up = flow.width / self.unit, flow.height / self.unit
        left, foot = (self.WIDTH - across) / 2 + 30, 125 + (200 if chart else 0)
        self.height = 2 * round((foot + up + 45) * self.unit / 2) / self.unit
        size = (self.WIDTH / 100 + 1e-6, self.height / 100 + 1e-6)
        self.figure: Any = Figure(figsize=size, dpi=100 * self.unit)
        self.flow, self.size = self.panel(left, foot, across, up), np.array(flow.size)
        self.flow.imshow(
            flow, extent=(0, flow.width, 0, flow.height), aspect="auto", interpolation="none"
        )
        self.flow.set_axis_off()
        self.frame: Any = None
        self.chart: Any = self.panel(left, 125, across, 185) if chart else None
        self.figure.text(0.5, 1 - 27 / self.height, caption, ha="center", size=12, color=INK)
        if colours:
            self.add_legend(colours)

    def panel(self, left: float, foot: float, across: float, up: float) -> Any:
        box = np.array([left, foot, across, up]) / ([self.WIDTH, self.height] * 2)
        panel = self.figure.add_axes(box, facecolor="none")
        panel.tick_params(labelsize=9, color=INK)
        return panel

    def add_legend(self, colours: Colours) -> None:
        low, high = colours.levels[[0, -1]]
        slack = 1e-3 * (high - low)
        beyond = int(colours.least < low - slack) + 2 * int(colours.most > high + slack)
        legend = self.figure.colorbar(
            ScalarMappable(Normalize(low, high), ListedColormap(colours.bands)),
            cax=self.panel(300, 48, 500, 14),
            orientation="horizontal",
            extend=["neither", "min", "max", "both"][beyond],
            ticks=colours.levels[:: 2 if len(colours.levels) < 16 else 4],
            format="%.4g",
        )
        legend.set_label(colours.title)

    def add_axis(self, side: int, label: str, ends: Array) -> None:
        """Coordinates along the bottom (0) or the left (1)."""
        if not self.frame:
            self.frame = self.panel(
                *np.multiply(self.flow.get_position().bounds, [self.WIDTH, self.height] * 2)
            )
            self.frame.spines["top"].set_visible(False)
            self.frame.spines["right"].set_visible(False)
        name, lowest = "xy"[side], self.chart if self.chart and side == 0 else self.frame
        self.frame.set(**{f"{name}lim": ends})
        lowest.set(**{f"{name}lim": ends, f"{name}label": label})
        lowest.ticklabel_format(axis=name, useOffset=False, style="plain")
        if lowest is not self.frame:
            self.frame.tick_params(labelbottom=False)

    def add_compass(self, arms: Array) -> None:
        """The mesh's axes at one stated length. `arms` has a column for each, in pixels/m."""
        arms = arms / self.unit
        length = round_down(55 / np.linalg.norm(arms, axis=0).max())
        panel = self.panel(60, 0, 130, 130)
        panel.set(xlim=(-65, 65), ylim=(-65, 65))
        panel.set_axis_off()
        for name, arm in zip(AXES, length * arms.T, strict=True):
            if (reach := np.linalg.norm(arm)) > 1:
                panel.plot([0, arm[0]], [0, arm[1]], color=INK, linewidth=1)
                panel.text(*arm * (1 + 9 / reach), name, ha="center", va="center", size=9)
        panel.text(0, -52, f"each arm is {length:g} m", ha="center", size=9)

    def add_directions(self, vectors: Array) -> None:
        """Evenly spaced lines that follow a grid of vectors."""
        vectors = np.ma.masked_invalid(vectors)
        if not vectors.count() or not vectors.any():
            return
        x, y = (np.linspace(0, self.size[side], vectors.shape[1 - side]) for side in (0, 1))
        density = np.maximum(self.size / self.unit / 30 / 11, 0.2)
        style = {"color": (*INK, 0.75), "linewidth": 0.5, "arrowsize": 0.6, "minlength": 0.04}
        self.flow.set_autoscale_on(False)
        self.flow.streamplot(x, y, vectors[..., 0], vectors[..., 1], density=density, **style)

    def save(self, path: Path) -> Any:
        canvas: Any = FigureCanvasAgg(self.figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        notes = PngImagePlugin.PngInfo()
        notes.add_text("Software", MARK)
        try:
            image.save(path, pnginfo=notes)
        except (OSError, ValueError) as error:
            fail(f"cannot write {path}: {error}")
        return image

"""Draw a result folder: the water, coloured by a field, and the walls.

pvbatch post/render.py RESULTS OUT.png [--time T] [--field NAME]

Without a display, put this before it: xvfb-run -a -s "-screen 0 1920x1200x24 -noreset"
"""

import argparse
import itertools
from pathlib import Path
from typing import Any

import numpy as np
from paraview import simple

WIDTH = 1600
LEGEND_HEIGHT = 130
INK = [0.15, 0.17, 0.2]
WALL = [0.62, 0.62, 0.6]
AIR = [0.95, 0.96, 0.97]
# From deep, slow water to fast.
PALETTE = [
    [0.07, 0.22, 0.5],
    [0.1, 0.5, 0.78],
    [0.45, 0.82, 0.86],
    [0.99, 0.88, 0.45],
    [0.9, 0.33, 0.15],
]
OBLIQUE = [-0.45, 1, -0.55]
TITLES = {
    "velocity": "Speed (m/s)",
    "pressure": "Pressure (Pa)",
    "eddy_viscosity": "Eddy viscosity",
    "water_fraction": "Water fraction",
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--time", type=float, help="the frame nearest to it; default: the last")
    parser.add_argument("--field", default="velocity", help="a cell array; default: velocity")
    arguments = parser.parse_args()
    if not (arguments.results / "fields.pvd").is_file():
        parser.error(f"{arguments.results} has no fields.pvd; give a result folder")
    if not arguments.picture.parent.is_dir():
        parser.error(f"there is no folder {arguments.picture.parent}")
    return arguments


def has_cells(source: Any, time: float) -> bool:
    source.UpdatePipeline(time)
    return bool(source.GetDataInformation().GetNumberOfCells() > 0)


def water_body(fields: Any, time: float) -> Any:
    """The part of the mesh that is under water, or all of it if none is."""
    smooth = simple.CellDatatoPointData(Input=fields)
    if "water_fraction" not in fields.CellData.keys():  # noqa: SIM118 (not a dict)
        return smooth
    water = simple.Clip(
        Input=smooth, ClipType="Scalar", Scalars=["POINTS", "water_fraction"], Value=0.5, Invert=0
    )
    return water if has_cells(water, time) else smooth


def show_plain(source: Any, view: Any, colour: list[float], **style: float) -> Any:
    shown = simple.Show(source, view)
    shown.ColorArrayName = ["POINTS", ""]
    shown.AmbientColor = shown.DiffuseColor = colour
    simple.SetProperties(shown, **style)
    return shown


def show_coloured(source: Any, view: Any, field: str, ambient: float) -> None:
    shown = simple.Show(source, view)
    shown.Ambient, shown.Diffuse = ambient, 1.0 - ambient
    simple.ColorBy(shown, ("POINTS", field))
    colours = simple.GetColorTransferFunction(field)
    array = source.PointData[field]
    low, high = array.GetRange(-1 if array.GetNumberOfComponents() > 1 else 0)
    stops = np.linspace(low, high if high > low else low + 1, len(PALETTE))
    colours.AutomaticRescaleRangeMode, colours.ColorSpace = "Never", "Lab"
    colours.RGBPoints = np.column_stack([stops, PALETTE]).ravel().tolist()
    legend = simple.GetScalarBar(colours, view)
    legend.Title, legend.ComponentTitle = TITLES.get(field, field), ""
    legend.AutoOrient, legend.Orientation = 0, "Horizontal"
    legend.WindowLocation = "Any Location"
    legend.Position, legend.ScalarBarLength = [0.3, 30 / view.ViewSize[1]], 0.4
    legend.TitleColor = legend.LabelColor = INK
    legend.TitleFontSize, legend.LabelFontSize = 22, 18
    legend.AutomaticLabelFormat, legend.AddRangeLabels, legend.LabelFormat = 0, 0, "%.3g"
    shown.SetScalarBarVisibility(view, True)


def fit_camera(view: Any, bounds: Any, towards: list[float], up: list[float]) -> None:
    """Size the picture and aim a parallel camera so that the mesh fills it above the legend."""
    forward = np.array(towards) / np.linalg.norm(towards)
    right = np.cross(forward, up)
    right /= np.linalg.norm(right)
    upward = np.cross(right, forward)
    corners = np.array(list(itertools.product(*np.reshape(bounds, (3, 2)))))
    width, height = 1.06 * np.ptp(corners @ right), 1.06 * np.ptp(corners @ upward)
    pixel = max(width / WIDTH, height / (0.55 * WIDTH))
    rows = round(height / pixel) + LEGEND_HEIGHT + 20
    focus = corners.mean(axis=0) - upward * pixel * LEGEND_HEIGHT / 2
    view.ViewSize = [WIDTH, rows]
    # The first render resets the camera.
    simple.Render(view)
    view.CameraParallelProjection = 1
    view.CameraParallelScale = pixel * rows / 2
    view.CameraFocalPoint = focus.tolist()
    view.CameraPosition = (focus - forward * 3 * max(width, height)).tolist()
    view.CameraViewUp = up


def shifted(source: Any, offset: list[float]) -> Any:
    """A move along the line of sight, which settles which of two coinciding layers is seen."""
    moved = simple.Transform(Input=source)
    moved.Transform.Translate = offset
    return moved


def main() -> None:
    arguments = parse_arguments()
    fields, surface, walls = (
        simple.PVDReader(FileName=str(arguments.results / f"{name}.pvd"))
        for name in ("fields", "surface", "walls")
    )
    times = list(fields.TimestepValues) or [0.0]
    wanted = times[-1] if arguments.time is None else arguments.time
    time = min(times, key=lambda candidate: abs(candidate - wanted))
    fields.UpdatePipeline(time)
    names = fields.CellData.keys()
    if arguments.field not in names:
        raise SystemExit(f"there is no field {arguments.field}; choose from: {', '.join(names)}")

    view = simple.CreateRenderView(ViewTime=time, OrientationAxesVisibility=0, UseFXAA=1)
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.GetAnimationScene().AnimationTime = time
    bounds = fields.GetDataInformation().GetBounds()
    water = water_body(fields, time)
    gap = 1e-3 * (bounds[1] - bounds[0])
    if bounds[4] == bounds[5]:
        fit_camera(view, bounds, towards=[0, 0, -1], up=[0, 1, 0])
        show_plain(shifted(fields, [0, 0, -gap]), view, AIR, Ambient=1, Diffuse=0)
        show_coloured(water, view, arguments.field, ambient=1.0)
        for lines, width in ((surface, 1.5), (walls, 4)):
            if has_cells(lines, time):
                show_plain(
                    shifted(lines, [0, 0, gap]), view, INK, Ambient=1, Diffuse=0, LineWidth=width
                )
    else:
        fit_camera(view, bounds, towards=OBLIQUE, up=[0, 0, 1])
        show_coloured(water, view, arguments.field, ambient=0.35)
        if has_cells(walls, time):
            behind = shifted(walls, [gap * part for part in OBLIQUE])
            show_plain(behind, view, WALL, Opacity=0.2, Ambient=0.3)
            edges = simple.FeatureEdges(Input=walls)
            show_plain(edges, view, INK, Ambient=1, Diffuse=0, LineWidth=1.5)
    simple.SaveScreenshot(str(arguments.picture), view, ImageResolution=list(view.ViewSize))


if __name__ == "__main__":
    main()

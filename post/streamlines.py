"""Draw streamlines in the water, coloured by speed.

pvbatch post/streamlines.py RESULTS [OUTPUT.png] [--lines N]

The lines from the inflows carry equal shares of the discharge. Others fill eddies and tanks.
"""

from typing import Any

import numpy as np
from _picture import AIR, Picture, edges, region
from _results import (
    Array,
    Result,
    centres_of,
    corners_of,
    cropped,
    get,
    output_path,
    points_of,
    run,
    wet_part,
)
from _style import INK, Colours, check_field, picture_options
from _tracing import Flow, finder, polylines
from vtkmodules.vtkFiltersCore import vtkProbeFilter

CANDIDATES = 400


def equal_shares(places: Array, weights: Array, count: int) -> list[Array]:
    """The middles of `count` compact parts of equal weight, found by halving."""
    if count == 1 or len(places) == 1:
        middle = np.average(places, axis=0, weights=weights)
        return [places[np.argmin(np.linalg.norm(places - middle, axis=1))]]
    order = np.argsort(places[:, np.argmax(np.ptp(places, axis=0))])
    cut = np.searchsorted(np.cumsum(weights[order]), weights.sum() * (count // 2) / count)
    first, second = np.split(order, [np.clip(cut, 1, len(order) - 1)])
    halves = [(first, count // 2), (second, count - count // 2)]
    return [
        seed for part, share in halves for seed in equal_shares(places[part], weights[part], share)
    ]


def through_lines(flow: Flow, count: int) -> list[Array]:
    if not flow.entries:
        return []
    pieces, discharges = flow.entry_pieces(50 * count)
    return flow.trace(np.array(equal_shares(pieces.mean(axis=1), discharges, count)))


def filling_lines(flow: Flow, through: list[Array], count: int) -> list[Array]:
    """Lines that no inflow feeds, each of which starts clear of those before it."""
    wet = np.flatnonzero(get(flow.mesh.GetCellData(), flow.fraction) > 0.9)
    wet = np.random.default_rng(0).permutation(wet)[:CANDIDATES]
    seeds, (cells, nodes) = centres_of(flow.mesh)[wet], corners_of(flow.mesh)
    sizes = np.linalg.norm(points_of(flow.mesh)[nodes[np.searchsorted(cells, wet)]] - seeds, axis=1)
    if through:
        is_fed = np.zeros(len(seeds), dtype=bool)
        if len(seeds):
            inlets = flow.centres[np.concatenate([entry.faces for entry in flow.entries])]
            sources = np.array([line[-1] for line in flow.trace(seeds, backwards=True)])
            gaps = np.linalg.norm(inlets[finder(inlets)(sources)] - sources, axis=1)
            # A line can end half a cell from the nearest face's centre, however short it is.
            is_fed = gaps < np.maximum(0.1 * np.linalg.norm(seeds - sources, axis=1), sizes)
        seeds, sizes = seeds[~is_fed], sizes[~is_fed]
    length = flow.result.size.max() / 2
    halves = zip(flow.trace(seeds, length, backwards=True), flow.trace(seeds, length), strict=True)
    lines = [np.concatenate([back[:0:-1], forth]) for back, forth in halves]
    kept: list[Array] = []
    clearance = np.full(len(seeds), np.inf)
    while len(kept) < count and len(seeds) and (clearance / sizes).max() > 1:
        kept.append(lines[np.argmax(np.where(clearance > sizes, clearance, 0))])
        gaps = np.linalg.norm(kept[-1][finder(kept[-1])(seeds)] - seeds, axis=1)
        clearance = np.minimum(clearance, gaps)
    return [line for line in kept if len(line) > 1]


def with_fields(lines: list[Array], mesh: Any) -> Any:
    """The parts of the lines that are in the mesh, with its values."""
    probe = vtkProbeFilter()
    probe.SetSourceData(mesh)
    return run(probe, polylines([line[:-1] for line in lines if len(line) > 2]))


def main() -> None:
    parser = picture_options(__doc__, "streamlines.png")
    parser.add_argument(
        "--lines", type=int, help="how many start at the inflows; default: 16, and 48 in 3D"
    )
    options = parser.parse_args()
    if options.lines is not None and not 1 <= options.lines <= 2000:
        parser.error("--lines must be from 1 to 2000")
    result = Result(options.results)
    check_field(options.field, result.fields)
    path, time = output_path(options, [".png"]), result.nearest_time(options.time)
    flow, count = Flow(result, time, options.field), options.lines or (16 if result.is_flat else 48)
    through = through_lines(flow, count)
    filling = filling_lines(flow, through, count // 6 if through else count)
    water, picture = wet_part(flow.mesh, flow.fraction), Picture(result, options, flow.mesh)
    lines = wet_part(with_fields(through + filling, flow.mesh), flow.fraction)
    colours = Colours(
        options, [cropped(water if result.is_flat else lines, region(result, options))]
    )
    if result.is_flat:
        picture.add(flow.mesh, AIR)
        picture.add(water, colours)
        picture.add(lines, INK)
        picture.add(result.read("surface", time), INK, line=1.2)
    else:
        picture.add(lines, colours, line=2)
        picture.add(edges(water), (0.45, 0.6, 0.75))
    picture.add_walls(flow.walls)
    picture.sheet("Streamlines" if through or filling else "No water moves", time, colours).save(
        path
    )
    arrived = (flow.exits_of(through) >= 0).sum()
    print(f"{len(through)} lines from inflows, of which {arrived} reach an outflow")
    print(f"wrote {path}")


if __name__ == "__main__":
    main()

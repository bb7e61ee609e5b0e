"""The paper's picture of one unitary reached in five ways, as paths of |+> on the Bloch sphere."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial.transform import Rotation

from ..algebra.words import Word
from ..synthesis import synthesize
from ..targets import ry, rz, zyz
from .experiments import SQRT_T
from .figures import COLOURS

_ANGLES = (2.0, 1.0, -0.9)  # a target with typical costs
_EPSILON = 1e-2
_PIECE_COLOURS = ("#d55e00", "#009e73", "#56b4e9")
_START: dict[str, Any] = {"marker": "o", "ls": "", "color": "black", "ms": 6}
_END: dict[str, Any] = {"marker": "o", "ls": "", "color": "green", "mfc": "none", "ms": 11, "mew": 2}

Track = tuple[list[Rotation], str]


def bloch_trajectories() -> Figure:
    target = zyz(*_ANGLES)
    pieces = [(axis, angle) for axis, angle in zip("zyz", _ANGLES, strict=True)][::-1]
    exact = [Rotation.from_euler(axis, angle) for axis, angle in pieces]
    whole = exact[2] * exact[1] * exact[0]
    parts = [synthesize((rz if axis == "z" else ry)(angle), _EPSILON / 3) for axis, angle in pieces]
    direct, root = synthesize(target, _EPSILON), synthesize(target, _EPSILON, gate_set=SQRT_T)
    panels: dict[str, list[Track]] = {
        "the unitary": [([whole], "black")],
        "as three rotations": [([turn], colour) for turn, colour in zip(exact, _PIECE_COLOURS, strict=True)],
        f"each approximated: cost {sum(part.cost for part in parts)}": [
            (_turns(part.gates), colour) for part, colour in zip(parts, _PIECE_COLOURS, strict=True)
        ],
        f"Clifford+T: cost {direct.cost}": [(_turns(direct.gates), COLOURS["clifford_t"])],
        f"Clifford+√T: cost {root.cost}": [(_turns(root.gates), COLOURS["default"])],
    }
    figure = Figure(figsize=(13, 3.4), layout="constrained")
    for number, (title, tracks) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), number, projection="3d")
        _draw(axes, tracks, whole)
        axes.set_title(title, fontsize=11)
    figure.legend(handles=_legend(pieces), loc="outside lower center", ncols=8, frameon=False, fontsize=10)
    return figure


def _legend(pieces: list[tuple[str, float]]) -> list[Line2D]:
    paths = {"the unitary": "black"}
    for order, (axis, angle), colour in zip(("first", "second", "third"), pieces, _PIECE_COLOURS, strict=True):
        paths[f"{order}: R{axis}({angle:g})"] = colour
    paths |= {"Clifford+T": COLOURS["clifford_t"], "Clifford+√T": COLOURS["default"]}
    ends = [Line2D([], [], label="start, |+⟩", **_START), Line2D([], [], label="target state", **_END)]
    return ends + [Line2D([], [], color=colour, label=name) for name, colour in paths.items()]


def _turns(gates: Sequence[str]) -> list[Rotation]:
    """Of the normal form, whose one Clifford comes first: the path's length then follows its cost."""
    word = Word.from_gates(gates)
    clifford = np.array([np.sign(image) * np.eye(3)[abs(image) - 1] for image in word.clifford]).T
    syllables = (Rotation.from_euler("xyz"[axis - 1], turn * math.pi / 8) for axis, turn in reversed(word.syllables))
    return [Rotation.from_matrix(clifford), *syllables]


def _draw(axes: Any, tracks: list[Track], whole: Rotation) -> None:
    around, down = np.meshgrid(np.linspace(0, math.tau, 25), np.linspace(0, math.pi, 13))
    sphere = np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)
    axes.plot_wireframe(*sphere, color="#cccccc", lw=0.3)
    start = point = np.array([1.0, 0, 0])
    for turns, colour in tracks:
        for turn in turns:
            arc = Rotation.from_rotvec(np.outer(np.linspace(0, 1, 30), turn.as_rotvec())).apply(point)
            axes.plot(*arc.T, color=colour, lw=1.3)
            point = arc[-1]
    axes.plot(*start, **_START)
    axes.plot(*whole.apply(start), **_END)
    axes.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(-1, 1))
    axes.set_box_aspect((1, 1, 1), zoom=1.5)
    axes.view_init(10, 35)
    axes.set_axis_off()

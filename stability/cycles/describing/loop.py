"""The loop that a spring traces in a harmonic motion."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from stability.core.arrays import Array, check_finite, check_positive
from stability.core.figures import axes, display, figure_of, panels
from stability.core.table import Table, Tabular
from timedomain.springs.base import Spring

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PHASES = np.linspace(0.0, 2 * np.pi, 721)


@dataclass(frozen=True, eq=False)
class SpringLoop(Tabular):
    """One settled cycle of a spring.

    Attributes
    ----------
    displacement, force
        Over the cycle, in SI.
    martensite
        For shape-memory springs, the transformed share of each, in two columns. Otherwise None.
    gain
        The describing function, as a share of the nominal stiffness.
    energy
        What one cycle dissipates, in joules.
    """

    displacement: Array = field(repr=False)
    force: Array = field(repr=False)
    martensite: Array | None = field(repr=False)
    gain: complex
    energy: float
    unit: str
    warnings: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        columns = ["gain in phase", "gain in quadrature", "energy lost in a cycle (J)"]
        return [Table("Spring loop", columns, [[self.gain.real, self.gain.imag, self.energy]])]

    def to_dict(self) -> dict[str, Any]:
        return {
            "gain": [self.gain.real, self.gain.imag],
            "energy": self.energy,
            "displacement": self.displacement.tolist(),
            "force": self.force.tolist(),
            "martensite": None if self.martensite is None else self.martensite.tolist(),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the force against the displacement."""
        ax, (factor, unit) = axes(ax), display(self.unit)
        ax.plot(factor * self.displacement, self.force)
        ax.set(xlabel=f"displacement ({unit})", ylabel="moment (N m)" if self.unit == "rad" else "force (N)")
        return ax

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"loop": self._figure}

    def _figure(self) -> Figure:
        if self.martensite is None:
            return figure_of(self.plot())
        upper, lower = panels(2)
        self.plot(upper)
        for fraction, style, sense in zip(self.martensite.T, ("-", "--"), ("positive", "negative"), strict=True):
            label = f"spring stretched by {sense} motion"
            lower.plot(display(self.unit)[0] * self.displacement, fraction, style, label=label)
        lower.set(xlabel=upper.get_xlabel(), ylabel="martensite fraction")
        lower.legend(fontsize="small", loc="upper center")
        upper.label_outer()
        return figure_of(upper)


def spring_loop(
    law: Spring, amplitude: float, mean: float = 0.0, *, stiffness: float | None = None, unit: str = "rad"
) -> SpringLoop:
    """The settled loop of a spring law in the motion ``mean + amplitude cos(phase)``.

    Parameters
    ----------
    stiffness
        The nominal stiffness. By default the law's own, or 1 if it has none.
    unit
        That of the displacement: ``"rad"`` or ``"m"``.
    """
    check_positive("amplitude", amplitude)
    check_finite("mean", mean)
    nominal, gain = stiffness or law.stiffness or 1.0, law.describing(amplitude, mean)[0]
    martensite = getattr(law, "martensite", None)
    return SpringLoop(
        mean + amplitude * np.cos(_PHASES),
        nominal * law.cycle(amplitude, mean, _PHASES),
        martensite(amplitude, mean, _PHASES) if martensite else None,
        gain,
        math.pi * nominal * gain.imag * amplitude**2,
        unit,
        law.remarks(mean - amplitude, mean + amplitude),
    )

"""The search for every branch of a diagram."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stability.arclength.curve import Point
from stability.cycles.continuation import seeds
from stability.cycles.continuation.atlas import Atlas, Trace
from stability.cycles.continuation.branch import JOINS, SHRINKS, SMALLEST, Settings, Tracer
from stability.cycles.continuation.equilibria import Rest, critical_root, equilibria
from stability.cycles.continuation.family import Estimates, Family, Harmonic, Run
from stability.cycles.continuation.hopf import Hopf
from stability.cycles.continuation.shooting import summarised
from timedomain.errors import InputError, SolverError

MERGES = "merges with another branch"
SPENT = "work limit"

_MOST_BRANCHES = 40
# A cascade of doublings has no end; this many switches in a row show that it has begun.
_DEPTH = 2
# In integrator steps, so that the diagram does not depend on the speed of the machine.
_MOST_WORK = 3_000_000
_BRANCH_WORK = 400_000


class Explorer:
    """Gathers equilibria, branches and time runs. Whatever it holds when it is interrupted is valid."""

    def __init__(self, family: Family, settings: Settings, progress: Callable[[str], None] | None) -> None:
        self.family, self.settings, self.progress = family, settings, progress or (lambda _: None)
        self.rests: list[Rest] = []
        self.hopfs: dict[Point, Hopf] = {}
        self.traces: list[Trace] = []
        self.runs: list[tuple[Run, Point | None]] = []
        """Each time run, with the orbit that it settled on."""
        self.warnings: list[str] = []
        self.unexplored = 0
        self._place = family.axis.place
        self._atlas = Atlas(settings.steps.tolerance)
        self._waiting: list[tuple[Point, int]] = []

    @property
    def _spent(self) -> bool:
        return self.family.work > _MOST_WORK or len(self.traces) >= _MOST_BRANCHES

    def find_equilibria(self, step: float) -> None:
        self.rests = equilibria(self.family, step)
        for point in (point for rest in self.rests for point in rest.points if point.event == "hopf"):
            if (root := critical_root(point.data)) is not None:
                self.hopfs[point] = Hopf(self.family, float(point.u[-1]), point.u[:-1], root.imag)

    def leave_hopf_points(self) -> None:
        for hopf in sorted(
            self.hopfs.values(), key=lambda hopf: (not self.family.holds(hopf.value), hopf.value)
        ):
            if math.isinf(hopf.unit) or any(hopf in trace.hopfs for trace in self.traces):
                continue
            start = None
            with suppress(SolverError):
                start = seeds.from_hopf(hopf, self.settings)
            if start is not None:
                self._follow(start, Trace("Hopf point", 0, hopfs=[hopf, None]), "starts at a Hopf point")
            elif self.family.holds(hopf.value):
                self.warnings.append(
                    f"No orbit was found next to the Hopf point at {self._place(hopf.value)}."
                )

    def estimate(self) -> Estimates:
        self.progress("describing functions")
        try:
            return self.family.estimates()
        except (InputError, SolverError) as error:
            self.warnings.append(f"The describing function gave no starting points: {error}")
            return Estimates()

    def try_guesses(self, guesses: Iterable[Harmonic]) -> None:
        for guess in guesses:
            with suppress(SolverError):
                self._adopt(seeds.from_harmonic(self.family, guess, self.settings), "describing function", 0)

    def try_runs(self, values: list[float]) -> None:
        for count, value in enumerate(values, 1):
            if count % 4 == 1:
                self.progress(f"time runs at {self._place(value)}, {count} of {len(values)}")
            with suppress(SolverError):
                for state in self.family.disturbances(value):
                    self.take_run(self.family.run(value, state))

    def take_run(self, run: Run) -> None:
        start = None
        if run.outcome in ("periodic", "unsettled"):
            with suppress(SolverError):
                start = seeds.from_run(self.family, run, self.settings)
        self.runs.append((run, start and summarised(start)))
        self._adopt(start, "time run", 0)

    def switch_branches(self) -> None:
        while self._waiting:
            point, depth = self._waiting.pop(0)
            if depth > _DEPTH or self._spent:
                self.unexplored += 1
                continue
            with suppress(SolverError):
                for start, both_ways in seeds.from_bifurcation(point, self.settings):
                    name = "branch point" if point.event == "branch" else "period doubling"
                    if both_ways:
                        self._adopt(start, name, depth - 1)
                    elif not self._atlas.holds(start.data.signature):
                        self._follow(
                            start, Trace(name, depth, [_as_start(point, start)]), f"starts at a {name}"
                        )

    def _adopt(self, start: Point | None, origin: str, depth: int) -> None:
        """Follow the branch through an orbit both ways, unless it is known."""
        if start is None or not self.family.reach[0] < start.u[-1] < self.family.reach[1]:
            return
        if self.family.room(np.ptp(start.data.extrema, axis=0) / 2, start.data.mesh.unit) <= 0:
            return
        if not self._atlas.holds(start.data.signature):
            if self._spent:
                self.unexplored += 1
            else:
                self._follow(start, Trace(origin, depth), None)

    def _follow(self, start: Point, trace: Trace, behind: str | None) -> None:
        """Follow a branch forwards and, unless there is a reason for its start, backwards too."""
        self.traces.append(trace)
        self.progress(f"branch {len(self.traces)}, from a {trace.origin} at {self._place(start.u[-1])}")
        if behind:
            trace.reasons[0] = behind
        for end in (1,) if behind else (1, 0):
            tracer = Tracer(start, self.settings, self._watcher())
            try:
                trace.reasons[end] = tracer.run(start.tangent if end else -start.tangent)
            finally:
                trace.points = trace.points + tracer.points if end else tracer.points[:0:-1] + trace.points
            if trace.reasons[end] == SHRINKS:
                trace.hopfs[end] = self._nearest_hopf(tracer.points[-1])
            if trace.reasons[end] == "closed loop":
                trace.reasons[0] = "closed loop"
                break
        self._atlas.add(trace)
        ends = [trace.points[end] for end in (0, -1) if trace.reasons[end] == JOINS]
        for point in trace.points:
            if point.event in ("branch", "period-doubling") and self.family.holds(point.u[-1]):
                self._waiting.append((point, trace.depth + (point not in ends)))
        self._waiting.sort(key=lambda item: item[1])

    def _watcher(self) -> Callable[[Point], str | None]:
        count, began = 0, self.family.work

        def watch(point: Point) -> str | None:
            nonlocal count
            count += 1
            if count % 100 == 0:
                self.progress(f"branch {len(self.traces)}: {count} orbits, now at {self._place(point.u[-1])}")
            if point.event is not None:
                return None
            if self.family.work - began > _BRANCH_WORK:
                return SPENT
            return MERGES if count % 8 == 0 and self._atlas.holds(point.data.signature) else None

        return watch

    def _nearest_hopf(self, point: Point) -> Hopf | None:
        def distance(hopf: Hopf) -> float:
            apart = abs(hopf.value - point.u[-1]) / self.family.parameter_size(hopf.value)
            centre = self.family.rows @ hopf.state - np.mean(point.data.extrema, axis=0)
            off = self.family.size(centre) / point.data.mesh.unit * SMALLEST
            return apart + abs(math.log(hopf.omega / (2 * math.pi)) + point.u[-2]) + off

        nearest = min(self.hopfs.values(), key=distance, default=None)
        return nearest if nearest and distance(nearest) < 0.02 else None


def _as_start(point: Point, start: Point) -> Point:
    """A bifurcation as the first point of the branch that leaves it, with that branch's period."""
    laps = round(math.exp(start.u[-2] - point.u[-2]))
    signature = point.data.signature.copy()
    signature[1] += math.log(laps)
    return replace(point, event="start", data=replace(point.data, signature=signature))

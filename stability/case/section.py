"""The [section] table: ratios, dimensional values, or any mixture of the two."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field, ValidationInfo, field_validator

from stability.case.spec import Angle, Density, Frequency, Length, Number, Spec, Spelling, Unit
from stability.case.units import to_si
from stability.structure.base import SEA_LEVEL_DENSITY
from stability.structure.circuit import Circuit
from stability.structure.section import Flap, Section, air_mass
from timedomain.errors import InputError

Positive = Field(gt=0)
NotNegative = Field(ge=0)
Mass = Annotated[float, Positive, Unit("kg")]
StaticMoment = Annotated[float, Unit("kg*m")]
Inertia = Annotated[float, Positive, Unit("kg*m^2")]
TorsionStiffness = Annotated[float, NotNegative, Unit("N*m/rad")]


class _Ratios(Spec):
    def ratio(self, key: str, per: float, *, root: bool = False, default: float | None = None) -> float:
        """The ratio `key` as given, or else its dimensional twin over `per`."""
        twin = self.alternatives[key]
        if (value := getattr(self, key)) is not None:
            return value
        if (value := getattr(self, twin)) is not None:
            return math.sqrt(value / per) if root else value / per
        if default is None:
            raise InputError(f"{key} is missing; add it, or give {twin} in its place")
        return default


class FlapSpec(_Ratios):
    alternatives: ClassVar[Mapping[str, str]] = {
        "static_unbalance": "static_moment",
        "gyration_radius": "inertia",
        "frequency": "stiffness",
    }

    hinge: Number
    static_unbalance: Number | None = None
    static_moment: StaticMoment | None = None
    gyration_radius: Annotated[Number, Positive] | None = None
    inertia: Inertia | None = None
    frequency: Frequency | None = None
    stiffness: TorsionStiffness | None = None
    damping: Number = 0.0

    def build(self, mass: float, semichord: float) -> Flap:
        radius = self.ratio("gyration_radius", mass * semichord**2, root=True)
        return Flap(
            hinge=self.hinge,
            static_unbalance=self.ratio("static_unbalance", mass * semichord),
            gyration_radius=radius,
            frequency=self.ratio("frequency", mass * (radius * semichord) ** 2, root=True),
            damping=self.damping,
        )


class CircuitSpec(Spec):
    alternatives: ClassVar[Mapping[str, str]] = {"capacitance": "scaled_capacitance", "resistance": "scaled_resistance"}

    on: Annotated[str, Spelling] = "plunge"
    coupling: Annotated[float | None, Field(json_schema_extra={"unit": "N/V"})] = None
    capacitance: Annotated[float, Unit("F")] | None = None
    scaled_capacitance: Annotated[Number, Positive] | None = None
    resistance: Annotated[float | None, Field(allow_inf_nan=True, json_schema_extra={"unit": "ohm"})] = None
    scaled_resistance: Annotated[Number, NotNegative] | None = None

    @field_validator("coupling", mode="before")
    @classmethod
    def _coupling(cls, value: object, info: ValidationInfo) -> float:
        return to_si(value, "N/V" if info.data.get("on") == "plunge" else "N*m/V")

    @field_validator("resistance", mode="before")
    @classmethod
    def _resistance(cls, value: object) -> float:
        words = {"open": math.inf, "inf": math.inf, "short": 0.0, "shorted": 0.0}
        word = str(value).strip().lower()
        return words[word] if word in words else to_si(value, "ohm")

    def build(self, stiffness: float, omega: float, semichord: float) -> Circuit:
        """The scaled values are Bae and Inman's, on the plunge spring's stiffness and frequency."""
        coupling, capacitance, resistance = self.coupling, self.capacitance, self.resistance
        if self.scaled_capacitance is not None or self.scaled_resistance is not None:
            if self.on != "plunge" or stiffness == 0 or coupling == 0:
                raise InputError("scaled values need a plunge spring and a coupling to it; give SI values")
            # With this coupling, one volt is one unit of their scaled voltage.
            coupling = stiffness * semichord if coupling is None else coupling
            if self.scaled_capacitance is not None:
                capacitance = self.scaled_capacitance * coupling**2 / stiffness
            if self.scaled_resistance is not None:
                resistance = self.scaled_resistance * stiffness / (coupling**2 * omega)
        if coupling is None or capacitance is None or resistance is None:
            raise InputError("give coupling, capacitance and resistance")
        return Circuit(coupling=coupling, capacitance=capacitance, resistance=resistance, on=self.on)


class SectionSpec(_Ratios):
    alternatives: ClassVar[Mapping[str, str]] = {
        "mass_ratio": "mass",
        "static_unbalance": "static_moment",
        "gyration_radius": "inertia",
        "plunge_frequency": "plunge_stiffness",
        "pitch_frequency": "pitch_stiffness",
        "plunge_mass_factor": "plunging_mass",
    }

    semichord: Annotated[Length, Positive]
    span: Annotated[Length, Positive] = 1.0
    density: Annotated[Density, Positive] = SEA_LEVEL_DENSITY
    elastic_axis: Number
    mass_ratio: Annotated[Number, Positive] | None = None
    mass: Mass | None = None
    plunge_mass_factor: Number | None = None
    plunging_mass: Mass | None = None
    static_unbalance: Number | None = None
    static_moment: StaticMoment | None = None
    gyration_radius: Annotated[Number, Positive] | None = None
    inertia: Inertia | None = None
    plunge_frequency: Frequency | None = None
    plunge_stiffness: Annotated[float, NotNegative, Unit("N/m")] | None = None
    pitch_frequency: Frequency | None = None
    pitch_stiffness: TorsionStiffness | None = None
    plunge_damping: Number = 0.0
    pitch_damping: Number = 0.0
    modal_damping: tuple[Number, ...] | None = None
    damping_matrix: tuple[tuple[Number, ...], ...] | None = None
    loss_factor: Number = 0.0
    incidence: Angle = 0.0
    large_angle: bool = False
    flap: FlapSpec | None = None
    circuit: CircuitSpec | None = None

    def build(self) -> Section:
        b, air = self.semichord, air_mass(self.semichord, self.density, self.span)
        mass_ratio = self.ratio("mass_ratio", air)
        mass = mass_ratio * air
        radius = self.ratio("gyration_radius", mass * b * b, root=True)
        plunge = self.ratio("plunge_frequency", mass, root=True)
        return Section(
            semichord=b,
            mass_ratio=mass_ratio,
            elastic_axis=self.elastic_axis,
            static_unbalance=self.ratio("static_unbalance", mass * b),
            gyration_radius=radius,
            plunge_frequency=plunge,
            pitch_frequency=self.ratio("pitch_frequency", mass * (radius * b) ** 2, root=True),
            plunge_mass_factor=self.ratio("plunge_mass_factor", mass, default=1.0),
            plunge_damping=self.plunge_damping,
            pitch_damping=self.pitch_damping,
            modal_damping=self.modal_damping,
            damping_matrix=self.damping_matrix,
            loss_factor=self.loss_factor,
            flap=self._part("flap", mass, b),
            circuit=self._part("circuit", mass * plunge**2, plunge, b),
            density=self.density,
            span=self.span,
        )

    def _part(self, name: str, *sizes: float) -> Any:
        try:
            return (spec := getattr(self, name)) and spec.build(*sizes)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

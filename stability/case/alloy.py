"""A spring table with ``law = "shape-memory"``."""

from dataclasses import asdict, fields
from typing import Annotated, Any

from pydantic import model_validator

from stability.case.spec import Count, Length, Number, Spec, Spelling, Unit, as_name
from stability.core.names import suggest
from timedomain.errors import InputError
from timedomain.springs.shape_memory import ShapeMemory
from timedomain.springs.shape_memory_alloy import ALLOYS, Alloy

Temperature = Annotated[float, Unit("K")]
Stress = Annotated[float, Unit("Pa")]
StressSlope = Annotated[float, Unit("Pa/K")]


class ShapeMemorySpec(Spec):
    """A named alloy gives each of the constants that the table leaves out."""

    alloy: Annotated[str | None, Spelling] = None
    temperature: Temperature
    wire_radius: Length
    coil_radius: Length
    coils: Number
    lever: Length
    preload: Annotated[float, Unit("N")] = ShapeMemory.preload
    rings: Count = ShapeMemory.rings

    martensite_finish: Temperature
    martensite_start: Temperature
    austenite_start: Temperature
    austenite_finish: Temperature
    martensite_slope: StressSlope
    austenite_slope: StressSlope
    start_stress: Stress
    finish_stress: Stress
    austenite_modulus: Stress
    martensite_modulus: Stress
    recoverable_strain: Number

    @model_validator(mode="before")
    @classmethod
    def _named_constants(cls, data: Any) -> Any:
        if "alloy" not in data:
            if not any(constant.name in data for constant in fields(Alloy)):
                raise InputError(f"add alloy, which is one of {', '.join(ALLOYS)}, or give the alloy's constants")
            return data
        name = str(as_name(data["alloy"]))
        if name not in ALLOYS:
            raise InputError(f"there is no alloy '{name}'; {suggest(name, ALLOYS)}")
        return asdict(ALLOYS[name]) | data

    def build(self) -> ShapeMemory:
        values = self.model_dump(exclude={"alloy"})
        alloy = Alloy(**{constant.name: values.pop(constant.name) for constant in fields(Alloy)})
        return ShapeMemory(alloy=alloy, **values)

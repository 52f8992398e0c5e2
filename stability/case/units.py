"""Turning a number with a unit into SI."""

import math
import re
from functools import cache
from typing import Any

from timedomain.errors import InputError

# pint takes longer to start than a flutter analysis takes to run, so the usual units do without it.
_USUAL = {
    "": {"%": 0.01},
    "rad": {"deg": math.pi / 180, "°": math.pi / 180, "degree": math.pi / 180, "degrees": math.pi / 180},
    "rad/s": {"Hz": math.tau, "hz": math.tau, "HZ": math.tau, "cps": math.tau, "deg/s": math.pi / 180},
    "m": {"mm": 1e-3, "cm": 1e-2, "km": 1e3, "in": 0.0254, "ft": 0.3048},
    "m/s": {"km/h": 1 / 3.6, "ft/s": 0.3048, "in/s": 0.0254, "kt": 1852 / 3600, "kts": 1852 / 3600},
    "F": {"nF": 1e-9, "uF": 1e-6},
    "ohm": {"kohm": 1e3, "Mohm": 1e6},
    "N/V": {"mN/V": 1e-3},
}
_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?)\s*(.*)", re.DOTALL)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# One short exponent on each factor: pint would evaluate any arithmetic.
_UNIT = re.compile(r"(?:1\s*(?=/))?(?:[^\W\d]|[°%*/·.() ⁻]|(?<![\d)])(?:\^|\*\*)\(?-?\d\)?(?![\d^]|\*\*)){1,60}")


def to_si(value: object, unit: str) -> float:
    """A bare number as it is, or text such as ``"2.12 deg"`` in `unit`, which is SI."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"{_shown(value)} is not a number; {_example(unit)}")
    try:
        number = _from_text(value, unit) if isinstance(value, str) else float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{number} is not a finite number; {_example(unit)}")
    return number


def parse_number(text: str) -> float:
    """A number with a decimal point or comma, and an E or D exponent."""
    if _THOUSANDS.fullmatch(text):
        plain = text.replace(",", "")
        raise InputError(f"{text} is ambiguous; write {text.replace(',', '.')} or {plain}")
    try:
        return float(text.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        raise InputError(f"{text} is not a number; write it with one decimal point and no other marks") from None


def _from_text(text: str, unit: str) -> float:
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise InputError(f"{_shown(text)} is not a number; {_example(unit)}")
    number, given = parse_number(match[1]), match[2]
    if given in ("", unit):
        return number
    if given in _USUAL.get(unit, {}):
        return number * _USUAL[unit][given]
    if not unit:
        raise InputError(f"{_shown(text)} has a unit, but this is a pure number; leave the unit out")
    return _with_pint(number, given, unit)


def _with_pint(number: float, given: str, unit: str) -> float:
    registry = _registry()
    try:
        if not _UNIT.fullmatch(given):
            raise ValueError(given)
        quantity = registry.Quantity(number, registry.parse_units(given.replace(".", "*")))
    except Exception:  # pint's parser raises errors of many kinds
        raise InputError(f"'{given}' is not a known unit; {_example(unit)}") from None
    powers = dict(quantity.unit_items())
    is_angle = dict(quantity.to_root_units().unit_items()).get("radian") == 1
    if not quantity.is_compatible_with(unit) or (unit == "rad" and not is_angle):
        raise InputError(f"'{given}' is the wrong unit: it cannot be turned into {unit}; {_example(unit)}")
    # pint takes a hertz for one radian a second.
    turns = sum(power for name, power in powers.items() if name.endswith("hertz")) if "rad" in unit else 0
    return float(quantity.to(unit).magnitude) * math.tau**turns


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _example(unit: str) -> str:
    if not unit:
        return "give a plain number"
    return f'give a number in {unit}, or text with a unit such as "2 {next(iter(_USUAL.get(unit, [unit])))}"'

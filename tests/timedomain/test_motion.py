import numpy as np
import pytest

from timedomain.errors import InputError
from timedomain.motion import Ramp, Recorded, Sinusoid

TIME = np.linspace(0.0, 3.0, 40)
RAMP = Ramp(amplitude=0.4, mean=0.1, plunge=0.2, start=1.0, rise=2.0, hold=1.5, sharpness=11.0)
MOTIONS = [
    Sinusoid(omega=3.0, mean=0.1, amplitude=0.2, plunge=0.05, phase=1.0),
    RAMP,
    Recorded(TIME + 5, pitch=np.sin(TIME), plunge=TIME**2),
]


@pytest.mark.parametrize("motion", MOTIONS)
def test_rates_match_differences(motion):
    time = np.linspace(0.01, 0.99, 57) * motion.duration
    slopes = (motion.at(time + 1e-6) - motion.at(time - 1e-6)) / 2e-6
    np.testing.assert_allclose(slopes[:2], motion.at(time)[1:], atol=1e-6)


def test_ramp_rises_at_its_rate_holds_and_returns():
    position, rate, _ = RAMP.at([0.0, 2.0, 3.75, RAMP.duration])
    np.testing.assert_allclose(position[1], [0.1, 0.3, 0.5, 0.1], atol=1e-6)
    assert rate[1, 1] == pytest.approx(0.2)


def test_time_must_rise():
    with pytest.raises(InputError, match="1 follows 2"):
        Recorded([0, 2, 1, 3], pitch=[0, 1, 2, 3])

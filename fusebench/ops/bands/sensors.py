"""This module lists satellite sensors, with what each band's optics pass at the Nyquist frequency."""

import re
from dataclasses import dataclass
from typing import Literal

from fusebench.core.errors import InputError, counted, quoted, unknown
from fusebench.core.parameters import show

Protocol = Literal["full", "reduced"]

USUAL_GAIN, USUAL_PAN_GAIN = 0.3, 0.15


@dataclass(frozen=True)
class Sensor:
    """`gains` has one entry for each band, in order of wavelength, or one for any number of bands."""

    name: str
    gains: tuple[float, ...] = (USUAL_GAIN,)
    pan_gain: float = USUAL_PAN_GAIN

    def __str__(self) -> str:
        return self.name

    def gains_for(self, bands: int) -> tuple[float, ...]:
        if len(self.gains) in (1, bands):
            return self.gains * (bands // len(self.gains))
        fitting = [name for name, sensor in SENSORS.items() if len(sensor.gains) in (1, bands)]
        raise InputError(
            f"it has {counted(bands, 'band')}, but the sensor {self} has {len(self.gains)}; "
            f"give --sensor {', '.join(fitting)} or a gain for each band"
        )


SENSORS = {
    sensor.name: sensor
    for sensor in (
        Sensor("quickbird", (0.34, 0.32, 0.30, 0.22), 0.15),
        Sensor("ikonos", (0.26, 0.28, 0.29, 0.28), 0.17),
        Sensor("geoeye1", (0.23,) * 4, 0.16),
        Sensor("wv2", (0.35,) * 7 + (0.27,), 0.11),
        Sensor("wv3", (0.325, 0.355, 0.360, 0.350, 0.365, 0.360, 0.335, 0.315), 0.14),
        Sensor("wv4", (0.23,) * 4, 0.16),
        Sensor("generic"),
    )
}
_ALIASES = {"qb": "quickbird", "worldview2": "wv2", "worldview3": "wv3", "worldview4": "wv4"}


def parse_sensor(given: object) -> Sensor:
    """Read a sensor's name, or its gains as a list or as `0.34,0.32,0.3,0.22`. `:0.15` adds the pan's."""
    if isinstance(given, Sensor):
        return given
    if hasattr(given, "tolist"):
        given = given.tolist()
    text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given).strip()
    if not re.match(r"[-+.\d]", text):
        name = re.sub(r"[-_ ]", "", text.casefold())
        if (name := _ALIASES.get(name, name)) not in SENSORS:
            raise InputError(f"{unknown('sensor', text, SENSORS)} (or give its gains, as in 0.3,0.3,0.25)")
        return SENSORS[name]
    bands, colon, pan = text.partition(":")
    gains, pan_gain = tuple(map(_gain, bands.split(","))), _gain(pan) if colon else USUAL_PAN_GAIN
    return Sensor(f"{show(gains)}:{show(pan_gain)}", gains, pan_gain)


def _gain(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise InputError(
        f"a sensor's gain lies between 0 and 1, unlike {quoted(text)}; "
        "write the bands' and then the panchromatic one, as in 0.34,0.32,0.3,0.22:0.15"
    )

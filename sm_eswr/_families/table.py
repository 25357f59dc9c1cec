"""The families whose members can be saved. A new one is a folder, and a row here."""

from .analog.member import AnalogMember
from .counts.member import DemandMember
from .ets.member import SmoothingMember
from .hourly.member import PeriodicMember
from .protocol import Family

FAMILIES: dict[str, Family] = {
    "smoothing": SmoothingMember,
    "demand": DemandMember,
    "periodic": PeriodicMember,
    "analog": AnalogMember,
}

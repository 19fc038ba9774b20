from .bench.result import Result as Result
from .bench.simulate import simulate as simulate
from .plants.base import Forcing as Forcing
from .plants.base import Plant as Plant
from .reexports import Gain as Gain
from .reexports import Law as Law
from .reexports import __version__ as __version__
from .world.fossen import FossenPlant as FossenPlant

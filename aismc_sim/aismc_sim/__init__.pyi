from .plants.base import Forcing as Forcing
from .plants.base import Plant as Plant
from .reexports import Gain as Gain
from .reexports import Law as Law
from .reexports import __version__ as __version__
from .scripting.result import Result as Result
from .scripting.simulate import simulate as simulate
from .world.fossen import FossenPlant as FossenPlant

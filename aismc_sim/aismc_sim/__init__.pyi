from .bench.result import Result as Result
from .bench.simulate import simulate as simulate
from .reexports import Gain as Gain
from .reexports import Law as Law
from .reexports import __version__ as __version__

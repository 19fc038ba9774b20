from .comparison.compare import compare as compare
from .comparison.comparison import Comparison as Comparison
from .recording.load_run import load_run as load_run
from .reexports import Gain as Gain
from .reexports import Law as Law
from .reexports import Result as Result
from .reexports import __version__ as __version__
from .reexports import simulate as simulate

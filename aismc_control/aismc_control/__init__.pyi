from .errors import InputError as InputError
from .estimator.estimator import Estimate as Estimate
from .laws.base import Law as Law
from .laws.gains import Gain as Gain
from .laws.policy import Policy as Policy
from .provenance import __version__ as __version__
from .tasks.reference import Reference as Reference

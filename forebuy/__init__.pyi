from .errors import ForebuyError as ForebuyError
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import SolverError as SolverError
from .models.solvers import SolverOptions as SolverOptions
from .models.tiers import Tier as Tier

from .kinds import AffinityBuilder as AffinityBuilder
from .kinds import Data as Data
from .kinds import Dataset as Dataset
from .kinds import Metric as Metric
from .kinds import Outcome as Outcome

from .api.affinity import Affinity as Affinity
from .api.affinity import Labelling as Labelling
from .api.hooks import hookimpl as hookimpl
from .api.kinds import AffinityBuilder as AffinityBuilder
from .api.kinds import Clusterer as Clusterer
from .api.kinds import Data as Data
from .api.kinds import Dataset as Dataset
from .api.kinds import Labeller as Labeller
from .api.kinds import Metric as Metric
from .api.kinds import Outcome as Outcome
from .api.parameters import Range as Range
from .api.solver import Solution as Solution
from .api.solver import Solver as Solver
from .api.solver import Subproblems as Subproblems
from .api.spectral_options import SpectralOptions as SpectralOptions
from .bench.campaign import run_campaign as run_campaign
from .errors import InputError as InputError
from .errors import SscbenchWarning as SscbenchWarning
from .errors import UnavailableError as UnavailableError
from .estimator import SubspaceClustering as SubspaceClustering
from .inner_method import InnerMethod as InnerMethod
from .registry import Context as Context
from .spectral.eigen import laplacian_eigenvalues as laplacian_eigenvalues
from .store.results import load_affinity as load_affinity
from .store.results import load_labels as load_labels
from .store.results import load_rows as load_rows

__version__: str

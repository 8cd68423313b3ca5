"""Every output of the original authors' code, through the public estimator."""

import json

import numpy as np
import pytest

from sscbench import SubspaceClustering
from sscbench_baselines import k_support_prox
from support import ROOT, dense

ENTRIES = json.loads((ROOT / "tests/reference/A.json").read_text())
SPECS = {
    "tsc": "tsc[n_neighbors=6]",
    "omp": "omp[n_nonzero=5]",
    "omp_early_stop": "omp[n_nonzero=29]",
    "nsn": "nsn[n_neighbors=7,max_dim=8]",
    "nsn_kmax": "nsn[n_neighbors=9,max_dim=4]",
    "ssc_noise": "ssc-admm[alpha=20]",
    "ssc_affine": "ssc-admm[alpha=25,affine=true]",
    "ssc_outlier": "ssc-admm[alpha=20,outliers=true]",
    "ssc_noise_limit": "ssc-admm[alpha=400]",
    "lrsc": "lrsc[tau=5,alpha=5]",
    "lrsc_large_alpha": "lrsc[tau=2,alpha=10]",
    "lsr1": "lsr[ridge=0.4,zero_diagonal=true]",
    "lsr2": "lsr[ridge=0.1,zero_diagonal=false]",
    "lrr": "lrr[noise_weight=0.3]",
    "orgen": "ensc-orgen[l1_ratio=0.9,alpha=20]",
    "orgen_capped": "ensc-orgen[l1_ratio=0.9,alpha=20,init=ridge,working_set=12,max_iter=2]",
}


@pytest.mark.parametrize("key", [key for key, entry in ENTRIES.items() if "atol" in entry])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_matches_the_authors_output(key, reference):
    entry = ENTRIES[key]
    if key.startswith("ksupport"):
        found = k_support_prox(reference[entry["input"]], **entry["params"])
    else:
        model = SubspaceClustering(4, method=SPECS[key], random_state=0).fit(reference["X"])
        found = dense(model.representation_matrix_)
        assert model.info_.get("n_iter") == entry.get("sweeps_run")
    assert np.abs(found - reference[key]).max() <= entry["atol"]

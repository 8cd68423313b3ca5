"""Conformance checks for plugin authors. `sscbench plugin check` runs the same ones.

from sscbench.testing import check_plugin

def test_conforms():
    check_plugin("my-method")
"""

from sscbench.testing.harness import CheckResult, check_plugin, run_checks

__all__ = ["CheckResult", "check_plugin", "run_checks"]

"""Compile kernels that call each other in about half of numba's usual time.

numba optimises each function and makes machine code of it, and then does both again inside every
caller. Here a kernel that Python calls is a whole, and a kernel that a kernel calls is a part.
Parts stay unoptimised until they are linked into a whole.

This builds on private classes of numba, so pyproject.toml bounds its version.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class PartCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler, but it stops at unoptimised LLVM code."""

    def define_pipelines(self) -> Any:
        """Give the usual passes a library that is only good for linking."""
        self.state.library = _Part(self.state.targetctx.codegen(), "part")
        return super().define_pipelines()


class WholeCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler, but the result keeps its parts to itself."""

    def define_pipelines(self) -> Any:
        """Give the usual passes a library that can be run and cached."""
        self.state.library = _Whole(self.state.targetctx.codegen(), "whole")
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        # LLVM drops a private part once it is inlined. Nor can another kernel link to it, which
        # would make the last bit of a sum depend on which kernel was loaded first.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = "internal"
        super()._optimize_final_module()


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Leave that to the caller."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        # numba next writes to the variable that holds the function's constants, so it must exist.
        variables = self._final_module.global_variables
        lines = [str(each) for each in variables if each.linkage == binding.Linkage.common]
        empty = self._codegen._create_empty_module(self.name)
        self._codegen._add_module(binding.parse_assembly("\n".join([str(empty), *lines])))
        self._finalize_specific()
        self._finalized = True

"""Which compiler makes the kernels: the lean one, or else Numba's own.

The lean one rests on hooks that are private to Numba. Numba's own gives the same results, and takes
some five times as long to compile them. RAY_DEPLOY_STOCK_PIPELINE=1 asks for it.
"""

import os
from typing import Any


def pipelines() -> tuple[dict[str, Any], dict[str, Any]]:
    """Numba's options for a kernel, and for a routine."""
    if os.environ.get("RAY_DEPLOY_STOCK_PIPELINE", "0") != "0":
        return {}, {}
    try:
        from ray_deploy.search.jit.compiler import KernelCompiler, RoutineCompiler, require_hooks

        require_hooks()
    except (ImportError, AttributeError):
        return {}, {}
    return {"pipeline_class": KernelCompiler}, {"pipeline_class": RoutineCompiler}

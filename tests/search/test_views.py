"""The extensions of Numba, against NumPy running the same functions."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from ray_deploy.model.arrays import Lists
from ray_deploy.search.jit import entry_point, routine

DTYPES = np.bool_, np.uint8, np.int16, np.uint16, np.int64, np.float64


def transpose_and_describe(source, target):
    for i in range(len(source)):
        for j in range(source.shape[1]):
            row = source[i, j]
            for k in range(len(row)):
                target[k][j, i] = row[k]
    return source.size, source[1].shape[1], source[1, 2, 3]


def weighted_sums(lists, first, last):
    total = 0
    for item in lists.item[first:last]:
        total = 3 * total + int(item)
    return total, len(lists.item[:last]), len(lists.item[first:]), lists.start[1]


@pytest.mark.parametrize("dtype", DTYPES)
def test_views_read_and_write_what_numpy_does(dtype):
    source = np.random.default_rng(0).integers(-3, 3, (2, 3, 4)).astype(dtype)
    target = np.zeros((4, 3, 2), dtype)
    assert entry_point(routine(transpose_and_describe))(source, target) == (24, 4, source[1, 2, 3])
    assert np.array_equal(target, source.T)


def test_a_slice_ends_with_its_row_at_the_latest():
    lists = Lists(np.array([0, 5]), np.array([4, 0, 9, 2, 7], np.uint16))
    compiled = entry_point(routine(weighted_sums))
    for first in range(6):
        for last in range(first, 8):
            assert compiled(lists, first, last) == weighted_sums(lists, first, last)


def test_arrays_that_are_not_contiguous_are_read_rightly():
    lists = Lists(np.arange(6)[::3], np.arange(10, dtype=np.uint16)[::2])
    assert entry_point(routine(weighted_sums))(lists, 1, 4) == weighted_sums(lists, 1, 4)


class Foreign(NamedTuple):
    values: np.ndarray
    factor: float


def test_other_programs_keep_all_of_numba():
    entry_point(routine(lambda row: row[0]))(np.zeros(1))
    theirs = numba.njit(lambda given: (given.values * given[1])[-1])
    assert theirs(Foreign(np.arange(4.0), 2.0)) == 6


SCRIPT = f"""
import sys
import numpy as np
from ray_deploy.model.arrays import Lists
from ray_deploy.search.jit import kernel, routine

@routine
def too_long_to_inline(lists, first):
    return {" + ".join(f"lists.item[first + {offset}]" for offset in range(100))}

@kernel
def total(lists):
    first, second = lists.start[0], lists.start[1]
    return float(too_long_to_inline(lists, first) + too_long_to_inline(lists, second))

print(*(total(Lists(np.array([0, 100]), np.ones(800, kind))) for kind in sys.argv[1:]))
"""


def test_cached_code_is_not_taken_for_a_tuple_with_fields_of_other_types(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    for kinds in (["uint16"], ["int64"], ["int64", "uint16"]):
        printed = subprocess.check_output([sys.executable, script, *kinds], text=True)
        assert printed.split() == ["200.0"] * len(kinds)


def test_a_routine_that_python_calls_is_an_error():
    with pytest.raises(TypeError, match="weighted_sums is a routine, which only a kernel may call"):
        routine(weighted_sums)(Lists(np.array([0, 1]), np.ones(1, np.uint16)), 0, 1)


CHECKED = """
import numpy as np
from ray_deploy.search.jit import entry_point, routine
from ray_deploy.search.jit.vectors import copy

def use(table, row, column, first, end):
    copy(table[0][first:end], table[1][:2])
    return table[row, column]

compiled = entry_point(routine(use))
for indices in (1, 2, 1, 3), (2, 0, 0, 2), (0, 3, 0, 2), (0, -1, 0, 2), (0, 0, -1, 1), (0, 0, 0, 3):
    try:
        print(compiled(np.ones((2, 3)), *indices))
    except IndexError:
        print("refused")
"""


def test_the_checked_mode_refuses_each_index_that_is_out_of_range():
    env = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    printed = subprocess.check_output([sys.executable, "-c", CHECKED], text=True, env=env)
    assert printed.split() == ["1.0", *["refused"] * 5]


WITHOUT_A_HOOK = """
import numba.core.untyped_passes, numba.core.compiler, llvmlite.binding
{removal}
from ray_deploy.search import jit
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.warmup import tiny_problem

problem = tiny_problem(is_timed=False)
print(bool(jit._KERNEL_PIPELINE), scored(problem, problem.options.firsts()[None]).tolist())
"""


def test_without_a_private_hook_numbas_own_pipeline_gives_the_same():
    lean, stock = (
        subprocess.check_output([sys.executable, "-c", WITHOUT_A_HOOK.format(removal=x)], text=True)
        for x in ("", "del numba.core.untyped_passes.FixupArgs")
    )
    assert lean.startswith("True")
    assert stock == lean.replace("True", "False")

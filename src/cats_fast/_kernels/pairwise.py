"""The matrix of data sharing, dense and sparse."""

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Int64s


@kernel
def fill_rows(begin: Array, end: Array, length: Array, first: int, out: Array) -> None:
    """Rows `first` onward of the dense matrix. The inner loop has no branch, so it compiles to SIMD."""
    for row in range(out.shape[0]):
        own_begin, own_end, own_length = begin[first + row], end[first + row], length[first + row]
        line = out[row]
        for other in range(len(begin)):
            overlap = min(own_end - begin[other], end[other] - own_begin)
            line[other] = max(0, min(overlap, min(own_length, length[other])))


@kernel
def fill_sparse(
    begin: Array, end: Array, length: Array, tasks: Int64s, cursor: Int64s, columns: Int64s, values: Array
) -> None:
    """Write each overlapping pair into both its rows, at `cursor`. The inputs ascend by begin."""
    for one in range(len(tasks)):
        for other in range(one, len(tasks)):
            if begin[other] >= end[one]:
                break
            sharing = min(length[one], length[other], end[one] - begin[other])
            for row, column in ((tasks[one], tasks[other]), (tasks[other], tasks[one])):
                columns[cursor[row]] = column
                values[cursor[row]] = sharing
                cursor[row] += 1
                if one == other:
                    break

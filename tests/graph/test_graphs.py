import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import gpuldpc as gl

from ..support import irregular_matrix


def most_shared_checks(matrix):
    matrix = matrix.astype(np.int32)
    return scipy.sparse.triu(matrix.T @ matrix, 1).max()


@pytest.mark.parametrize("k", [32, 64, 128, 256, 512, 1024, 2048, 4096, 16384])
def test_no_two_bits_share_two_checks(k):
    for seed in range(6 if k <= 2048 else 2):
        matrix = gl.ErrorReductionCode(k, 8, seed).parity_check_matrix()[:, :k]
        assert most_shared_checks(matrix) == 1
        assert k < 512 or set(matrix.sum(axis=0)) == {8}


@given(n=st.integers(1, 130), m=st.integers(1, 70), degree=st.integers(1, 6), lifted=st.booleans())
def test_an_expander_has_exact_and_even_degrees(n, m, degree, lifted):
    n, m = (32 * (n % 9 + 1), 32 * (m % 5 + 1)) if lifted else (n, m)
    matrix = gl.Graph.expander(n, m, min(degree, m), seed=n).to_scipy().toarray()
    assert matrix.max() == 1
    assert set(matrix.sum(axis=0)) == {min(degree, m)}
    assert np.ptp(matrix.sum(axis=1)) <= 1


def test_an_expander_of_any_size_avoids_four_cycles():
    assert most_shared_checks(gl.Graph.expander(1000, 500, 6).to_scipy()) == 1


@pytest.mark.parametrize("layout", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
@pytest.mark.parametrize("kind", [scipy.sparse.coo_array, scipy.sparse.coo_matrix])
def test_every_sparse_format_is_read_with_its_stored_zeros(kind, layout):
    dense = irregular_matrix(20, 30)
    rows, columns = np.indices(dense.shape).reshape(2, -1)
    matrix = kind((dense.ravel().astype(float), (rows, columns))).asformat(layout)
    stored = matrix.nnz
    np.testing.assert_array_equal(gl.Graph(matrix).to_scipy().toarray(), dense, strict=True)
    assert matrix.nnz == stored


def test_a_graph_shares_no_memory_with_the_caller():
    matrix = scipy.sparse.csc_array(np.eye(3))
    graph = gl.Graph(matrix)
    matrix.indices[:] = graph.to_scipy().indices[:] = 0
    assert (graph.to_scipy().toarray() == np.eye(3)).all()


def out_of_bounds(layout):
    matrix = scipy.sparse.eye(3, format=layout)
    (matrix.row if layout == "coo" else matrix.indices)[0] = 10**6
    return matrix


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2]], "has 2 in row 0, column 1"),
        ([[1, np.nan]], "has nan"),
        ([1, 0], "two axes"),
        ([[1, 0], [1]], "differ in length"),
        ([["1"]], "zeros and ones"),
        (np.zeros((2, 0)), "at least one bit"),
        (scipy.sparse.coo_array(([True, True], ([0, 0], [0, 0]))), "has 2 in row 0"),
        (scipy.sparse.coo_array((10**9, 5)), "at most 16777216"),
        (np.ones((70_000, 1)), "transposed"),
        (out_of_bounds("csr"), "must be"),
        (out_of_bounds("coo"), "exceeds"),
    ],
)
def test_a_bad_matrix_is_refused(matrix, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gl.Graph(matrix)

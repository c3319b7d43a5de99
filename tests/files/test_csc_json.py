"""The JSON matrices of LDPCStorage.jl, and lists of rows and columns beneath a header."""

import json

import numpy as np
import pytest
import scipy.sparse

import gpuldpc as gl


def stored(table, form, **more):
    columns = scipy.sparse.csc_array(np.array(table))
    fields = {"format": form, "n_rows": columns.shape[0], "n_columns": columns.shape[1]}
    fields |= {"colptr": columns.indptr.tolist(), "rowval": columns.indices.tolist()}
    return json.dumps(fields | more)


ONES = [[1, 1, 1, 0], [0, 1, 0, 1]]


def cyclic(size, values):
    return stored(ONES, "COMPRESSED_SPARSE_COLUMN", qc_expansion_factor=size, nzval=values)


def test_each_entry_of_the_binary_form_is_a_one(load):
    assert load(stored(ONES, "BINCSCJSON")).tolist() == ONES


def test_the_block_size_is_the_identity_and_a_stored_zero_is_no_block(load):
    expected = gl.LDPCCode.quasi_cyclic([[0, 1, -1, -1], [-1, 4, -1, 2]], 5)
    assert (load(cyclic(5, [5, 1, 4, 0, 2])) == expected.parity_check_matrix()).all()


def test_a_code_of_a_million_bits_loads(tmp_path):
    (path := tmp_path / "h.qccsc.json").write_text(cyclic(2**18, [1, 2, 3, 4, 2**18]))
    assert gl.LDPCCode.load(path).parity_check_matrix().shape == (2**19, 2**20)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (stored(ONES, "BINCSCJSON")[:-9], "cannot be read"),
        (stored(ONES, "BINCSCJSON", colptr=[1, 2, 4, 5, 6]), "colptr must rise from 0 to 5"),
        (stored(ONES, "BINCSCJSON", rowval=[0, 0, 2, 0, 1]), "rowval has 2"),
        (stored(ONES, "BINCSCJSON", rowval=[0, 1, 1, 0, 1]), "column 1 has row 1 twice"),
        (stored(ONES, "BINCSCJSON", n_rows="2"), "n_rows is '2'"),
        (cyclic(2**40, [1] * 5), "at most 16777216"),
        (cyclic(5, [1] * 4), "nzval has 4 entries"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_gets_an_error_that_names_the_field(load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)


def test_rows_and_columns_beneath_their_sizes(load):
    content = "nc: 4\nmc: 2\nnnz: 5\n0 0\n0 1\n0 2\n1 1\n1 3\n"
    assert load(content).tolist() == ONES
    with pytest.raises(ValueError, match="4 entries, but 5 are declared"):
        load(content[:-4])

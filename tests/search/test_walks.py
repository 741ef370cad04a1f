import numba

from howfar.search.walks import cut_loops, new_walks


@numba.njit(_nrt=False)
def cut(walks, start, stop):
    return cut_loops(walks, start, stop)


def test_loops_are_cut_out_of_a_walk():
    walks = new_walks(8)
    walks.nodes[3:13] = [1, 2, 3, 4, 3, 2, 5, 6, 5, 7]
    assert walks.nodes[3 : cut(walks, 3, 13)].tolist() == [1, 2, 5, 7]

"""The files that `scipy.sparse.save_npz` writes. Nothing in them is unpickled."""

import zipfile

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.readers.archives import damage_reported
from howfar.readers.objects.sparse import from_sparse
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.runtime.memory import require_memory


def recognises(opened: Source) -> bool:
    """Whether it is an archive of NumPy arrays."""
    return opened.binary == "npz"


def read(opened: Source, options: ReadOptions) -> Edges:
    """The entries of the matrix, whose nodes are numbered from 0."""
    from scipy import sparse  # It takes long to load.

    if not recognises(opened):
        raise GraphError(f"{opened.name} is not an .npz file. Leave out format= (--format)")
    file = opened.random_access()
    with damage_reported(opened.name):
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
        if "format.npy" not in (member.filename for member in members):
            raise GraphError(
                f"{opened.name} holds NumPy arrays, but not a matrix from scipy.sparse.save_npz. "
                "Load it with numpy.load, and pass the arrays to Graph.from_edges"
            )
        require_memory(sum(member.file_size for member in members), f"the matrix in {opened.name}")
        file.seek(0)
        try:
            matrix = sparse.load_npz(file)
            if hasattr(matrix, "check_format"):
                # SciPy's conversions trust the indices that a matrix holds.
                matrix.check_format(full_check=True)
        except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
            raise GraphError(f"{opened.name} is not a sound sparse matrix ({error})") from None
    edges = from_sparse(matrix, options.weight).with_provenance(format="npz")
    return edges._replace(where=lambda _: opened.name)

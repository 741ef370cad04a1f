"""Tables in memory that belong to no library that howfar knows."""

from typing import Any

from howfar.names.foreign import as_frame


def frame_of(obj: Any) -> Any:
    """`as_frame`, which also takes any table that exports itself to Arrow, as GeoArrow's do."""
    frame = as_frame(obj)
    if frame is not None or not hasattr(obj, "__arrow_c_stream__"):
        return frame
    import pyarrow as pa

    try:
        return pa.RecordBatchReader.from_stream(obj).read_all()
    except pa.ArrowInvalid:
        return None  # It is one column.

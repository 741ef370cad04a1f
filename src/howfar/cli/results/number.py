"""How a distance is printed. This module imports nothing, so that a single query starts fast."""


def format_distance(distance: float) -> str:
    """A whole number in full, with no point or exponent; any other so that it round-trips."""
    distance = float(distance)
    return str(int(distance)) if distance.is_integer() else repr(distance)

"""Writing distances: as text, Parquet or NumPy arrays, always whole or not at all."""

"""From a file, or from an object of another library, to a list of edges."""

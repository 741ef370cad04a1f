"""Choosing the kind of index that a graph gets, and assembling its parts."""

"""Graphs and tables that other libraries hold in memory."""

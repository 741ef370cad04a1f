"""The paper's oracle: one module for each stored structure, with its build and its look-up."""

"""The models of a market file, one module for each subject, and their resolution into reference data."""

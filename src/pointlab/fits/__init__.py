"""Estimates from ensembles. Arrays of replicas have the data itself in row 0 and a resample in each other."""

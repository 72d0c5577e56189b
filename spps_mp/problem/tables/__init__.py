"""Functions that are given by points, as trees."""

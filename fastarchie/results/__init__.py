"""A model run over a field, and the folder that holds what came of it."""

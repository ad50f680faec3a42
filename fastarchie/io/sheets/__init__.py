"""The sheets of core laboratories: their labels and blocks of cells, and the tables that these make."""

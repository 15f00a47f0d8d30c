"""The simulation tables of two papers, reproduced beside their printed values."""

"""Hazards and intensities: mathematics only, written once for NumPy and PyTensor."""

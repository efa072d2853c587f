"""Models of defects that inspections may find before they become failures."""

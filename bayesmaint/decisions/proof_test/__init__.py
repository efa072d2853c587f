"""How often to test a device whose failure is hidden."""

"""Groups and parts that are drawn from one population."""

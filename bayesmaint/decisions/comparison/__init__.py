"""Which policy suits a machine."""

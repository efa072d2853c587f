"""The models that users choose, and the fits that they return."""

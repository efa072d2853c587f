"""The posteriors of the richer models, each as one log density that both engines read."""

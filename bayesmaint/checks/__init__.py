"""Classical fits, trend tests, nonparametric curves, and checks of the prior and the model."""

"""The likelihood, the two engines that turn it into draws, and the file that holds them."""

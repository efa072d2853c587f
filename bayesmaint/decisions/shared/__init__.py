"""The one mechanism of choice, with limits, sensitivity and the value of information."""

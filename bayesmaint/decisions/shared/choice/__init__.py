"""From a policy's cost over draws and settings to a choice, its limits and its worth."""

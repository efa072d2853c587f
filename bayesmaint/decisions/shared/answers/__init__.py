"""What the results of several questions hold and say."""

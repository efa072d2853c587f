"""The failures and costs to come."""

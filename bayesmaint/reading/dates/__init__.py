"""From calendar dates to ages and windows of observation."""

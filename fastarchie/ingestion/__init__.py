"""From log files, tops and surveys to a stored field."""

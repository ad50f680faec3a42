"""The fits that need logs."""

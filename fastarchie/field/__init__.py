"""A dataset of wells: ingest, zones, recompute and summaries."""

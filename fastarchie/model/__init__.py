"""Which parameters apply to which samples, and the model file that says so."""

"""The plant: an FMU behind its contract, the server aggregator, and the model fitted to the FMU."""

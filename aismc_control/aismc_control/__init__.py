"""Vehicle model, estimator, control laws, allocation, supervisor and controller node."""

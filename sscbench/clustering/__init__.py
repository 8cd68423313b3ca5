"""The fit that every command shares, the model that it returns, and the estimator around both."""

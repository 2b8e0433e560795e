"""What `poisson-gamma` and `tweedie` share: gamma-distributed group means, integrated without sampling."""

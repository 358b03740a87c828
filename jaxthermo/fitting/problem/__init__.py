"""A fit as a least-squares problem: parameters, weighted residuals, losses and covariance."""

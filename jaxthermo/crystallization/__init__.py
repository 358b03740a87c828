"""The design of a crystallisation from a model or a fit."""

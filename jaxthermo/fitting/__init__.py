"""Data sets, their residuals, the optimisers and the result of a fit."""

import lazy_loader

# The manual names these, so they can be reached after a bare `import jaxthermo`.
__getattr__, _, _ = lazy_loader.attach(__name__, ["comparison", "data"])

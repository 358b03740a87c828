"""Tables, study files and saved fits."""

import lazy_loader

# The manual names these, so they can be reached after a bare `import jaxthermo`.
__getattr__, _, _ = lazy_loader.attach(__name__, ["tables"])

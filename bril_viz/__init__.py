"""Find the main mode of badly contaminated data, and see how it was found.

The public names are listed in ``__init__.pyi``, where editors and type checkers see them. Each is
imported when it is first used, so a program pays only for the parts that it needs.
"""

import lazy_loader

# `quality` names both a package and its public function. Python binds a package to its name when it
# is first imported, so that is done here and undone, which leaves the name to the function.
from bril_viz import quality

del quality

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

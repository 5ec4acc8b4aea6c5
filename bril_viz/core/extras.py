"""Import the libraries that only an extra installs."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Return an optional module, or raise a ValueError that gives the command to install it.

    `extra` is the name in pyproject.toml, and `purpose` begins the message, as in "Writing NWB".
    """
    library = module.partition(".")[0]
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise ValueError(
            f"{purpose} needs {library} ({error}). Run "
            f'pip install ".[{extra}]" in the folder of bril_viz, or pip install {library}.'
        ) from error
    except (ImportError, OSError) as error:
        raise ValueError(
            f"{purpose} needs {library}, which is installed but cannot be loaded on this computer "
            f"({error}). Run pip install --force-reinstall {library}."
        ) from error

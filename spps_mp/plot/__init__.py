"""Pictures, with matplotlib. Each function draws on the axes `ax`, or on a new figure, and returns those axes."""

try:
    import matplotlib as _matplotlib  # noqa: F401
except ImportError as error:
    raise ModuleNotFoundError(
        "pictures need matplotlib: install the `plot` extra, or run pip install matplotlib", name="matplotlib"
    ) from error

from spps_mp.plot.accuracy import errors
from spps_mp.plot.spectra import bands, spectrum, sweep
from spps_mp.plot.truncation import landscape, rouche
from spps_mp.plot.waves import eigenfunctions, levels

__all__ = ["bands", "eigenfunctions", "errors", "landscape", "levels", "rouche", "spectrum", "sweep"]

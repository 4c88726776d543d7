"""Between WGS 84 longitude and latitude, and metres east and north of one place."""

import numpy as np

from ..._model.arrays import Floats


class LocalPlane:
    """The azimuthal equidistant projection round a place, which is given in degrees."""

    def __init__(self, longitude: float, latitude: float) -> None:
        from pyproj import Proj

        self._longitude = longitude
        self._project = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")

    def metres(self, degrees: Floats) -> Floats:
        """(n, 2) east and north, from (n, 2) longitudes and latitudes."""
        return np.column_stack(self._project(*degrees.T))

    def degrees(self, metres: Floats) -> Floats:
        """(n, 2) the other way. Longitudes run on past ±180° rather than jump."""
        longitude, latitude = self._project(metres[:, 0], metres[:, 1], inverse=True)
        east = (longitude - self._longitude + 180) % 360 - 180
        return np.column_stack([self._longitude + east, latitude])

"""Distances on the globe."""

import numpy as np
import numpy.typing as npt

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(
    latitude: npt.ArrayLike, longitude: npt.ArrayLike, to_latitude: npt.ArrayLike, to_longitude: npt.ArrayLike
) -> npt.NDArray[np.float64]:
    """The haversine distance between points in degrees. The arguments broadcast."""
    north, east, to_north, to_east = (
        np.radians(np.asarray(degrees, float)) for degrees in (latitude, longitude, to_latitude, to_longitude)
    )
    across = np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    haversine = np.sin((to_north - north) / 2) ** 2 + across
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))

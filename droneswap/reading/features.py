"""GeoJSON points as the rows of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from droneswap.errors import InputError
from droneswap.geography.frame import to_lon_lat
from droneswap.reading.columns import PLACE_NAMES, simplified
from droneswap.reading.geojson import declared_crs


def feature_rows(document: Any, source: str, crs: str | None) -> list[dict[str, Any]]:
    """Positions are longitude and latitude, unless the file names a system, or they cannot be and `crs` does."""
    kind = document.get("type") if isinstance(document, Mapping) else None
    features = [document] if kind == "Feature" else document.get("features") if kind == "FeatureCollection" else None
    if not isinstance(features, list | tuple):
        raise InputError(f"{source}: JSON must be a GeoJSON FeatureCollection of points, or a list of objects")
    rows, points = [], []
    for number, feature in enumerate(features, 1):
        try:
            properties, geometry = dict(feature.get("properties") or {}), feature["geometry"]
            x, y = geometry["coordinates"][:2] if geometry["type"] == "Point" else []
            points.append((float(x), float(y)))
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"{source}, row {number}: each feature must be a Point with two numbers") from None
        row = {key: value for key, value in properties.items() if simplified(str(key)) not in PLACE_NAMES}
        rows.append(
            row if "id" not in feature or "id" in map(simplified, map(str, row)) else row | {"id": feature["id"]}
        )
    places, declared = np.array(points).reshape(-1, 2), declared_crs(document)
    if declared and len(places):
        places = to_lon_lat(places, declared)
    axes = ("x", "y") if crs and not declared and (np.abs(places) > (360, 90)).any() else ("lon", "lat")
    return [row | dict(zip(axes, place, strict=True)) for row, place in zip(rows, places.tolist(), strict=True)]

"""Writes rows with lat and lon in the formats that need a library."""

import io
import json
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pyogrio.raw
import pyproj
import shapely

GRID = "EPSG:32610"


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def _columns(rows):
    return {key: [row[key] for row in rows] for key in rows[0] if key not in ("lat", "lon")}


def _on_grid(shapes):
    project = pyproj.Transformer.from_crs(4326, GRID, always_xy=True).transform
    return shapely.to_wkb(shapely.transform(shapes, lambda points: np.column_stack(project(*points.T))))


def _points(rows):
    return shapely.points([(row["lon"], row["lat"]) for row in rows])


def parquet(rows, geo=False):
    table = pyarrow.Table.from_pylist(rows)
    if geo:
        about = {"columns": {"geometry": {"encoding": "WKB", "crs": pyproj.CRS(GRID).to_json_dict()}}}
        columns = _columns(rows) | {"geometry": _on_grid(_points(rows)).tolist()}
        table = pyarrow.table(columns, metadata={"geo": json.dumps(about)})
    if "time" in rows[0]:
        table = table.drop_columns("time").append_column("time", table["time"].cast("timestamp[ns]"))
    pyarrow.parquet.write_table(table, buffer := io.BytesIO())
    return buffer.getvalue()


def layer(suffix, rows=None, ring=None):
    """A shapefile is zipped."""
    shapes, columns = (_points(rows), _columns(rows)) if rows else (np.array([shapely.Polygon(ring)]), {"name": ["a"]})
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path, fields = Path(folder) / f"layer.{suffix}", [np.array(cells, dtype=object) for cells in columns.values()]
        options = {"geometry_type": shapes[0].geom_type, "crs": GRID, "driver": "KML" if suffix == "kml" else None}
        pyogrio.raw.write(path, _on_grid(shapes), fields, list(columns), **options)
        files = {file.name: file.read_bytes() for file in path.parent.iterdir()}
    return zipped(files) if suffix == "shp" else files[path.name]

"""GeoJSON's points, which have the longitude first."""

from collections.abc import Iterator, Mapping
from typing import Any

from tsp_bench.formats.text import Source
from tsp_bench.text import counted

_NAMES = ("name", "title", "label", "text")


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    if not isinstance(first, Mapping):
        return False
    kind = str(first.get("type"))
    has_parts = bool({"features", "geometry", "geometries", "coordinates"} & first.keys())
    return has_parts and kind.endswith(("Feature", "Collection", "Point", "LineString", "Polygon"))


def feature_records(source: Source, value: Any) -> list[dict[str, Any]]:
    """Return the longitude and the latitude of each point, with its id and its name if it has them."""
    records = []
    others = 0
    try:
        for number, (feature, geometry) in enumerate(_geometries(value, {}), start=1):
            if geometry is None:
                raise source.error(f"feature {number} has no geometry. Give it a point, or remove it.")
            if geometry["type"] in ("Point", "MultiPoint"):
                records += _points_of(feature, geometry)
            else:
                others += 1
    except (TypeError, KeyError, IndexError, AttributeError, RecursionError) as error:
        raise source.error("a feature is not valid GeoJSON. Correct it.") from error
    if not records:
        raise source.error("this GeoJSON has no points. Give a Point feature for each city.")
    if others:
        source.notice(f"passed over {counted(others, 'feature')} other than points.")
    if len({str(record["id"]) for record in records if record["id"] is not None}) < len(records):
        for record in records:
            del record["id"]
    return records


def _points_of(feature: Mapping[str, Any], geometry: Mapping[str, Any]) -> list[dict[str, Any]]:
    facts = {str(key).lower(): fact for key, fact in {**feature, **(feature.get("properties") or {})}.items()}
    name = next((facts[key] for key in _NAMES if facts.get(key)), None)
    points = [geometry["coordinates"]] if geometry["type"] == "Point" else geometry["coordinates"]
    return [
        {"id": facts.get("id"), "name": name, "longitude": point[0], "latitude": point[1]} for point in points
    ]


def _geometries(value: Any, feature: Mapping[str, Any]) -> Iterator[tuple[Mapping[str, Any], Any]]:
    if isinstance(value, list | tuple):
        for member in value:
            yield from _geometries(member, feature)
    elif value is not None and value["type"] == "Feature":
        yield from _geometries(value["geometry"], value)
    elif value is not None and value["type"].endswith("Collection"):
        yield from _geometries(value["features" if "features" in value else "geometries"], feature)
    else:
        yield feature, value

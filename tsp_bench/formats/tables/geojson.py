"""GeoJSON's points, which have the longitude first."""

from collections.abc import Iterator, Mapping
from typing import Any

from tsp_bench.formats.source import Source
from tsp_bench.text import counted

_TYPES = (
    "FeatureCollection",
    "Feature",
    "Point",
    "MultiPoint",
    "GeometryCollection",
    "LineString",
    "Polygon",
)
_NAMES = ("name", "title", "label", "text")


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return (
        isinstance(first, Mapping)
        and isinstance(first.get("type"), str)
        and first["type"] in _TYPES
        and bool({"features", "geometry", "geometries", "coordinates"} & first.keys())
    )


def feature_records(source: Source, value: Any) -> list[Mapping[str, Any]]:
    records: list[dict[str, Any]] = []
    others = 0
    try:
        for feature, geometry in _geometries(value, {}):
            if geometry is None:
                raise source.error(
                    f"feature {len(records) + others + 1} has no geometry. Give it a point, or remove it."
                )
            if geometry["type"] not in ("Point", "MultiPoint"):
                others += 1
                continue
            records += _points_of(feature, geometry)
    except (TypeError, KeyError, IndexError, AttributeError, RecursionError) as error:
        raise source.error(
            f"feature {len(records) + others + 1} is not valid GeoJSON. Correct it."
        ) from error
    if not records:
        raise source.error("this GeoJSON has no points. Give a Point feature for each city.")
    if others:
        source.notice(
            f"passed over {counted(others, 'feature')} that {'is' if others == 1 else 'are'} no points."
        )
    ids = {str(record["id"]) for record in records if record["id"] is not None}
    unused = {"id"} if len(ids) < len(records) else set()
    unused |= set() if any(record["name"] for record in records) else {"name"}
    return [{key: fact for key, fact in record.items() if key not in unused} for record in records]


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

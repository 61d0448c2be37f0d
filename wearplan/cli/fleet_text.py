"""Fitted values as lines to paste into a fleet file."""

from typing import Any


def as_yaml(data: dict[str, Any], digits: int = 6) -> str:
    """YAML in the order given, with numbers cut to `digits` significant ones."""
    import yaml

    shortened = _shortened(data, digits)
    return yaml.safe_dump(
        shortened, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )


def _shortened(value: Any, digits: int) -> Any:
    if isinstance(value, dict):
        return {key: _shortened(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_shortened(item, digits) for item in value]
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value

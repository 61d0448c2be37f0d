from wearplan.schema.fleet import AssetType

LEVELS = ("age", "usage", "wear")


def as_known(definition: AssetType, level: str) -> tuple[AssetType, AssetType]:
    return definition, definition

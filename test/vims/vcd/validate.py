"""Checks documents against VMware's schemas, with no network access.

Usage: validate.py SCHEMAS < documents. The input is a JSON list of [label, xml], and the output one of complaints.
"""

import json
import sys
from pathlib import Path

from lxml import etree

VCLOUD = "{http://www.vmware.com/vcloud/v1.5}"
VERSIONS = "{http://www.vmware.com/vcloud/versions}"


class LocalImports(etree.Resolver):
    """Gives for each http import the file of that name."""

    def __init__(self, schemas):
        super().__init__()
        self.files = {path.name: path for path in (schemas / "schemas/external").rglob("*.xsd")}

    def resolve(self, url, _public_id, context):
        if not url.startswith("http"):
            return None
        return self.resolve_filename(str(self.files[url.rsplit("/", 1)[-1]]), context)


def as_of_api_30(root):
    """The schemas end before API 33.0, in which a disk's sizeMb took the place of its size in bytes."""
    for disk in root.iter(f"{VCLOUD}Disk"):
        if "sizeMb" in disk.attrib:
            disk.set("size", str(int(disk.attrib.pop("sizeMb")) * 2**20))


def main():
    schemas = Path(sys.argv[1])
    parser = etree.XMLParser(no_network=True, resolve_entities=False)
    parser.resolvers.add(LocalImports(schemas))
    vcloud, versions = (
        etree.XMLSchema(etree.parse(str(schemas / path), parser))
        for path in ("1.5/schemas/vcloud/vcloud.xsd", "schemas/versioning/versions.xsd")
    )
    complaints = set()
    for label, text in json.load(sys.stdin):
        root = etree.fromstring(text.encode(), parser)
        as_of_api_30(root)
        schema = versions if root.tag.startswith(VERSIONS) else vcloud
        if not schema.validate(root):
            complaints.add(f"{label}: {schema.error_log[0].message}")
    json.dump(sorted(complaints), sys.stdout)


if __name__ == "__main__":
    main()

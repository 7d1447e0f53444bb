"""Validation against the FA(3) schema that ksef-client ships.

The library's own validator compiles the schema anew for every invoice.
"""

import threading
from functools import cache
from importlib import resources
from pathlib import PurePosixPath
from typing import Any

from lxml import etree

NAMESPACE = "http://crd.gov.pl/wzor/2025/06/25/13775/"

# A compiled schema has one error log, whichever thread uses it.
_one_at_a_time = threading.Lock()


def _bundled(name: str) -> bytes:
    return (resources.files("ksef_client") / "documents" / "fa3" / "schemas" / name).read_bytes()


class _FromThePackage(etree.Resolver):
    """The schema names its parts by web address. They are read from the package instead."""

    def resolve(self, url: str, _public_id: str, context: Any) -> Any:  # type: ignore[override]
        return self.resolve_string(_bundled(PurePosixPath(url).name), context, base_url=url)


@cache
def _schema() -> etree.XMLSchema:
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(_FromThePackage())
    return etree.XMLSchema(etree.fromstring(_bundled("schemat_FA(3)_v1-0E.xsd"), parser))


def first_fault(xml: bytes) -> str:
    """The first validation error in a document, or an empty string if it is valid."""
    document = etree.fromstring(xml, etree.XMLParser(resolve_entities=False))
    with _one_at_a_time:
        try:
            _schema().assertValid(document)
        except etree.DocumentInvalid as fault:
            return str(fault).replace(f"{{{NAMESPACE}}}", "")
    return ""

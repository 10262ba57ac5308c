"""Finds a misspelt keyword in a CommonRoad file. The library only reports the fault that follows from one."""

import difflib
from importlib.resources import files

from lxml import etree

_NOT_IN_THE_SCHEMA = {"dynamic", "false", "obstacle", "role", "speedLimit", "static", "tags", "true"}
"""XML's own words, and those of format 2018b. Files of that format are why the schema cannot simply validate."""


def misspelling(content: bytes) -> str:
    """The first word that resembles a keyword and is none, as a question. Empty if there is no such word."""
    try:
        schema = files("commonroad").joinpath("common/xml_definition_files/XML_commonRoad_XSD.xsd").read_bytes()
        root = etree.fromstring(content, etree.XMLParser(resolve_entities=False))
    except (OSError, etree.XMLSyntaxError):
        return ""
    keywords = {*etree.fromstring(schema).xpath("//@name | //@value"), *_NOT_IN_THE_SCHEMA}
    seen = set(keywords)
    for element in root.iter("*"):
        text = (element.text or "").strip()
        words = element.tag, *element.attrib, text.isidentifier() and text
        for word in (word for word in words if word and word not in seen):
            if nearest := difflib.get_close_matches(word, keywords, n=1):
                return f"line {element.sourceline}: {word!r} is no CommonRoad keyword; is it {nearest[0]!r}?"
            seen.add(word)
    return ""

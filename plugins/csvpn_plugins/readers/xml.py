"""XML without entities, namespaces or unbounded nesting."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from csvpn_framework import Source
from csvpn_plugins.readers.building import MOST_NESTING


def read_xml(source: Source, root_tag: str) -> Element:
    """The document's root element, which must have that tag."""
    from defusedxml import DefusedXmlException, ElementTree

    # The text is decoded already, so the encoding that it declares no longer applies.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", lambda found: "\n" * found[0].count("\n"), source.text)
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
            element.tag = element.tag.rpartition("}")[2]
            depth += 1 if event == "start" else -1
            if depth > MOST_NESTING:
                raise source.error(f"nested deeper than the limit of {MOST_NESTING}")
    except DefusedXmlException:
        raise source.error("it declares XML entities, which can expand without end") from None
    except ParseError as error:
        cause, place = str(error).partition(":")[0], "line {}, column {}".format(*error.position)
        raise source.error(f"not valid XML: {cause}", place) from None
    if element.tag != root_tag:
        raise source.error(f"expected a <{root_tag}> document, not <{element.tag[:80]}>")
    return element


def attribute(element: Element, name: str, source: Source, place: str) -> str:
    """An attribute that must be there."""
    if (value := element.get(name)) is None:
        raise source.error(f"<{element.tag}> has no {name!r}", place)
    return value

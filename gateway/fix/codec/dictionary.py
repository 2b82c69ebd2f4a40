"""The venue's dictionary for each version: QuickFIX's stock one, with our additions.

QuickFIX gets it as XML, and the codec as tables that are read from that same XML.
"""

import importlib.metadata
import sys
from collections.abc import Iterator
from copy import deepcopy
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from halfpenny.engine.model.user import FixVersion
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.values import ADMIN_TYPES, REQUEST_TYPES, MsgType


class StockFiles(NamedTuple):
    begin_string: str
    transport: str
    application: str
    appl_ver_id: str = ""  # over FIXT


STOCK_FILES = {
    FixVersion.FIX_4_2: StockFiles("FIX.4.2", "FIX42.xml", "FIX42.xml"),
    FixVersion.FIX_4_4: StockFiles("FIX.4.4", "FIX44.xml", "FIX44.xml"),
    FixVersion.FIX_5_0_SP2: StockFiles("FIXT.1.1", "FIXT11.xml", "FIX50SP2.xml", appl_ver_id="9"),
}


class Format(IntEnum):
    """What the codec checks of a value. It leaves the others to QuickFIX."""

    OTHER = 0
    TEXT = 1
    WORDS = 2
    CHAR = 3
    BOOLEAN = 4
    INTEGER = 5
    DECIMAL = 6
    TIMESTAMP = 7


_FORMATS = {
    name: kind
    for kind, names in {
        Format.TEXT: "STRING CURRENCY EXCHANGE COUNTRY LOCALMKTDATE MONTHYEAR",
        Format.WORDS: "MULTIPLEVALUESTRING MULTIPLESTRINGVALUE MULTIPLECHARVALUE",
        Format.CHAR: "CHAR",
        Format.BOOLEAN: "BOOLEAN",
        Format.INTEGER: "INT NUMINGROUP SEQNUM",
        Format.DECIMAL: "PRICE PRICEOFFSET QTY AMT FLOAT PERCENTAGE",
        Format.TIMESTAMP: "UTCTIMESTAMP",
    }.items()
    for name in names.split()
}


class FieldType(NamedTuple):
    format: Format
    values: frozenset[str] | None  # None allows any


class FieldNames(NamedTuple):
    name: str
    meanings: dict[str, str]  # by value


class LayoutField(NamedTuple):
    required: bool
    group: "LayoutFields | None"  # whose entries it counts


LayoutFields = dict[str, LayoutField]  # of the header, a body or a group's entry: by tag, in order


class FixDictionary:
    """It describes the bodies of only those messages that the venue reads."""

    def __init__(self, version: FixVersion, additions: Path) -> None:
        self.version, self.additions = version, additions
        self.begin_string, transport, application, self.appl_ver_id = STOCK_FILES[version]
        loaded = {name: _stock(name) for name in (transport, application)}
        # By tag. They are taken first, since our additions drop some lists of values.
        self.names = _names(ElementTree.parse(additions).getroot(), *loaded.values())
        for root in loaded.values():
            _keep_what_is_read(root)
            _add(ElementTree.parse(additions).getroot(), root)
        self.transport, self.application = loaded[transport], loaded[application]
        for other in self.transport.findall(f"fields/field[@number='{tags.APPL_VER_ID}']"):
            other[:] = other.findall(f"value[@enum='{self.appl_ver_id}']")
        defined = [*self.application.iterfind("fields/*"), *self.transport.iterfind("fields/*")]
        self._tags = {each.attrib["name"]: sys.intern(each.attrib["number"]) for each in defined}
        self.fields = {self._tags[each.attrib["name"]]: _field_type(each) for each in defined}
        # A data field may hold any byte, so the field before it gives its length.
        self.data_after = {
            self._tags[name]: each.attrib["number"]
            for each in defined
            if each.get("type") in ("DATA", "XMLDATA")
            for name in (each.attrib["name"] + "Len", each.attrib["name"] + "Length")
            if name in self._tags
        }
        self.header = self._layout(self.transport.findall("header")[0])
        del self.header[tags.BEGIN_STRING], self.header[tags.BODY_LENGTH]  # the decoder's
        self.requests = {
            each.attrib["msgtype"]: self._layout(each)
            for each in self.application.iterfind("messages/message")
            if each.get("msgtype") in REQUEST_TYPES
        }

    @property
    def list_order(self) -> LayoutFields:
        """One order of a NewOrderList."""
        return self.requests[MsgType.NEW_ORDER_LIST][tags.NO_ORDERS].group or {}

    def allows(self, tag: str, value: str) -> bool:
        """Whether the version has the tag and, if its values are listed, this value."""
        known = self.fields.get(tag)
        return known is not None and (known.values is None or value in known.values)

    def _layout(self, parent: Element) -> LayoutFields:
        return {
            self._tags[child.attrib["name"]]: LayoutField(
                required=child.get("required") == "Y",
                group=self._layout(child) if child.tag == "group" else None,
            )
            for child in parent
        }


load_dictionary = cache(FixDictionary)


def stock_dictionary(name: str = "FIX42.xml") -> Path:
    files = importlib.metadata.files("quickfix") or ()
    return next(Path(file.locate()).resolve() for file in files if file.name == name)


def write_dictionary(additions: Path, target: Path) -> None:
    """The whole of FIX 4.2 with our additions, for a client."""
    dictionary = _stock("FIX42.xml")
    _add(ElementTree.parse(additions).getroot(), dictionary)
    ElementTree.indent(dictionary)
    ElementTree.ElementTree(dictionary).write(target, "utf-8")


def _stock(name: str) -> Element:
    return ElementTree.parse(stock_dictionary(name)).getroot()


def _field_type(field: Element) -> FieldType:
    values = frozenset(value.attrib["enum"] for value in field)
    return FieldType(_FORMATS.get(field.attrib["type"], Format.OTHER), values or None)


def _names(additions: Element, *roots: Element) -> dict[str, FieldNames]:
    names = {
        field.attrib["number"]: FieldNames(
            field.attrib["name"],
            {each.attrib["enum"]: each.get("description", "") for each in field},
        )
        for root in (additions, *roots)
        for field in root.iterfind("fields/field")
    }
    for root in roots:
        for message in root.iterfind("messages/message"):
            names[tags.MSG_TYPE].meanings[message.attrib["msgtype"]] = message.attrib["name"]
    return names


def _keep_what_is_read(root: Element) -> None:
    """Write out each component in its place. QuickFIX takes over a second to look them up."""
    components = {each.attrib["name"]: each for each in root.iterfind("components/component")}

    def written_out(parent: Element, required: bool = True) -> Iterator[Element]:
        for child in parent:
            is_required = required and child.get("required") == "Y"
            if child.tag == "component":
                yield from written_out(components[child.attrib["name"]], is_required)
            else:
                member = Element(child.tag, child.attrib, required="Y" if is_required else "N")
                member.extend(written_out(child))
                yield member

    for part in (*root.findall("header"), *root.iterfind("messages/message")):
        is_read = part.tag == "header" or part.get("msgtype") in REQUEST_TYPES | ADMIN_TYPES
        part[:] = list(written_out(part)) if is_read else []
    for unused in root.findall("components"):
        unused.clear()


def _add(additions: Element, root: Element) -> None:
    """What the version has already stays, and a message that it lacks is passed over."""
    fields = root.findall("fields")[0]
    numbers = {each.attrib["number"]: each for each in fields}
    fields.extend(f for f in additions.iterfind("fields/field") if f.get("number") not in numbers)
    for lenient in additions.iterfind("as-text/field"):
        if (field := numbers.get(lenient.attrib["number"])) is not None:
            field.set("type", "STRING")
            del field[:]  # its list of values
    messages = {each.attrib["name"]: each for each in root.iterfind("messages/message")}
    for ours in additions.iterfind("messages/message"):
        if (theirs := messages.get(ours.attrib["name"])) is not None:
            _add_members(ours, theirs)
            if repeated := ours.get("repeats"):
                known = {each.get("name") for each in theirs}
                more = [
                    deepcopy(each) for each in messages[repeated] if each.get("name") not in known
                ]
                for each in more:
                    each.set("required", "N")
                theirs.extend(more)


def _add_members(ours: Element, theirs: Element) -> None:
    """Add our fields to a message or a group. One that is there already becomes optional."""
    for child in ours:
        known = theirs.find(f"{child.tag}[@name='{child.get('name')}']")
        if known is None:
            ElementTree.SubElement(theirs, "field", child.attrib, required="N")
        elif child.tag == "group":
            _add_members(child, known)
        else:
            known.set("required", "N")

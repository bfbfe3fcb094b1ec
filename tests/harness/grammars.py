"""RELAX NG profiles, written for one test at a time."""

from tests.harness.manifests import tag, tags

SEDA = "fr:gouv:culture:archivesdefrance:seda:v2.2"


def grammar(start, *definitions):
    library = "http://www.w3.org/2001/XMLSchema-datatypes"
    return tag(
        "grammar",
        tag("start", start),
        *definitions,
        xmlns="http://relaxng.org/ns/structure/1.0",
        ns=SEDA,
        datatypeLibrary=library,
    ).encode()


def element(name, *content):
    return tag("element", *(content or ["<text/>"]), name=name)


def data(kind, **facets):
    return tag("data", *(tag("param", value, name=name) for name, value in facets.items()), type=kind)


def described(level, *more, children=""):
    content = element("Content", element("DescriptionLevel", tags(value=level)), element("Title"), *more)
    return element("ArchiveUnit", tag("attribute", data("NCName"), name="id"), content, children)


def profile(*units):
    """As editors write one: every element spelt out, and several kinds of unit one after the other."""
    return grammar(
        element(
            "ArchiveTransfer",
            element("Date", data("dateTime")),
            element("MessageIdentifier", data("token", minLength=1)),
            element("ArchivalAgreement", tags(value="IC")),
            element("CodeListVersions", "<empty/>"),
            element(
                "DataObjectPackage",
                element("DescriptiveMetadata", *units),
                element(
                    "ManagementMetadata",
                    tag("optional", element("ArchivalProfile")),
                    element("OriginatingAgencyIdentifier", data("string", pattern="[A-Z]+")),
                ),
            ),
            *(element(name, element("Identifier")) for name in ("ArchivalAgency", "TransferringAgency")),
        )
    )

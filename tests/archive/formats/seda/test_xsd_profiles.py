"""A profile in XML Schema gets the same diagnosis as one in RELAX NG. libxml2 is the referee."""

import random

import pytest
from lxml import etree

from archive.formats.relax_ng.matching import Matcher
from archive.formats.relax_ng.xml_schema import read_xml_schema
from archive.formats.seda.grammar import compile_grammar, grammar_faults
from tests.harness.mutations import several_slips, with_slips

SCHEMA = b"""
<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:p="urn:p" targetNamespace="urn:p" elementFormDefault="qualified">
  <import namespace="http://www.w3.org/XML/1998/namespace"/>
  <element name="Transfer">
    <complexType><sequence><element name="Unit" type="p:Letter" maxOccurs="unbounded"/></sequence></complexType>
    <unique name="titles"><selector xpath="p:Unit/p:Content"/><field xpath="p:Title"/></unique>
  </element>
  <attributeGroup name="Named"><attribute name="id" type="ID" use="required"/></attributeGroup>
  <complexType name="Unit">
    <sequence><element name="Profile" type="token" fixed="LETTER"/></sequence>
    <attributeGroup ref="p:Named"/>
  </complexType>
  <complexType name="Letter"><complexContent><extension base="p:Unit"><sequence>
    <element name="Management"><complexType><all>
      <element name="Rule"><simpleType><restriction base="token">
        <pattern value="ACC-\\d+"/><pattern value="APP-\\d+"/>
      </restriction></simpleType></element>
      <element name="Years" type="positiveInteger" default="5"/>
    </all></complexType></element>
    <element name="Content"><complexType><sequence>
      <element name="Level" type="p:Level"/>
      <element name="Title" type="p:Text"/>
      <element name="Tag" type="string" minOccurs="2" maxOccurs="3"/>
      <element ref="p:Agent"/>
      <group ref="p:Dates"/>
      <element name="Pages"><simpleType><list itemType="integer"/></simpleType></element>
      <any namespace="##other" processContents="lax" minOccurs="0"/>
    </sequence></complexType></element>
  </sequence></extension></complexContent></complexType>
  <simpleType name="Level">
    <restriction base="token"><enumeration value="File"/><enumeration value="Item"/></restriction>
  </simpleType>
  <complexType name="Text">
    <simpleContent><extension base="string"><attribute ref="xml:lang"/></extension></simpleContent>
  </complexType>
  <element name="Agent" type="p:Text" abstract="true"/>
  <element name="Writer" substitutionGroup="p:Agent"/>
  <group name="Dates"><choice>
    <element name="Sent"><simpleType><union memberTypes="date gYear"/></simpleType></element>
    <sequence><element name="From" type="date"/><element name="To" type="date"/></sequence>
  </choice></group>
</schema>"""


def transfer():
    dates = ["<Sent>2024</Sent>", "<Sent>2024-01-31</Sent>", "<From>2024-01-01</From><To>2024-01-31</To>"]
    units = "".join(
        f'<Unit id="u{rank}"><Profile>LETTER</Profile><Management><Years>1</Years><Rule>APP-1</Rule></Management>'
        f'<Content><Level>Item</Level><Title xml:lang="fr">Lettre {rank}</Title><Tag>a</Tag><Tag>b</Tag>'
        f"<Writer>Mairie</Writer>{date}<Pages>1 2</Pages></Content></Unit>"
        for rank, date in enumerate(dates)
    )
    return etree.fromstring(f'<Transfer xmlns="urn:p">{units}</Transfer>')


def errors(text):
    return grammar_faults(SCHEMA, "XSD", text)


@pytest.mark.parametrize("scope", ["//*[local-name()='Content']", "/*"], ids=["one block", "across units"])
def test_one_to_five_slips_are_each_placed(scope):
    chance, placed, told = random.Random(scope), [], 0
    for count in [1, 2, 3, 4, 5] * 8:
        root = transfer()
        among = list(chance.choice(root.xpath(scope)).iterdescendants("*"))
        text, expected = with_slips(root, several_slips(chance, root, among, count, errors))
        lines = [at.line for at, _, _ in errors(text)]
        placed += [not each.isdisjoint(lines) for each in expected]
        told += len(lines)
    assert len(placed) > 60
    assert sum(placed) >= 0.97 * len(placed)
    assert told <= 1.1 * len(placed)


def test_the_patterns_take_what_the_schema_takes():
    patterns, start = read_xml_schema(etree.fromstring(SCHEMA))
    text = etree.tostring(transfer())
    for old, new in [
        (b"", b""),
        (b"LETTER", b""),
        (b">1<", b"><"),
        (b"</Pages>", b'</Pages><a xmlns="urn:q"><b/></a>'),
    ]:
        root = etree.fromstring(text.replace(old, new))
        assert compile_grammar(SCHEMA, "XSD").validate(root) and Matcher(patterns).matched(root, start), new


def test_what_only_the_schema_checks_is_told_beside_the_slips():
    etree.indent(root := transfer())
    text = etree.tostring(root).replace(b"Lettre 2", b"Lettre 1").replace(b"1 2", b"un", 1).replace(b"Item", b"a", 1)
    assert [field for _, field, _ in errors(text)] == ["Level", "Pages", "Content"]

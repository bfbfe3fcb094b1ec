"""What every template can count on."""

import jinja2
import pytest
from lxml import html

from archive.formats.pages import rendering
from models.values.message import Message

EXTENDING = """
{% extends "archive/formats/pages/printable.html" %}
{% macro item(text) %}<li title="{{ text }}">{{ text }}</li>{% endmacro %}
{% block title %}{{ Message("Unit profile: {name}", name=name) }}{% endblock %}
{% block content %}<ul>{% for each in items %}{{ item(each) }}{% endfor %}</ul>{% endblock %}
""".strip()


@pytest.fixture
def page(monkeypatch):
    """Gives the page of a template that extends the printable one, as a tree."""
    environment = rendering._environment()
    loader = jinja2.ChoiceLoader([jinja2.DictLoader({"extending.html": EXTENDING}), environment.loader])
    monkeypatch.setattr(environment, "loader", loader)
    return lambda **values: html.fromstring(rendering.render("extending.html", **values).encode())


def test_a_users_text_stays_text_in_a_title_an_attribute_and_a_macro(page):
    text = """</title><script>"'&amp; {{ 7 * 7 }}"""
    made = page(name=text, subject=text, items=[text])
    assert made.findtext(".//title") == f"Unit profile: {text} · {text}"
    assert [(each.text, each.get("title")) for each in made.iter("li")] == [(text, text)]
    assert not made.xpath("//script")


def test_a_character_that_html_cannot_hold_is_shown_as_a_mark(page):
    assert page(name="", subject="", items=["a\x00\x1b\ud800\uffffé"]).findtext(".//li") == "a\ufffd\ufffd\ufffd\ufffdé"


def test_a_message_is_translated_and_a_users_text_of_the_same_words_is_not(page):
    made = page(language="fr", name="A", subject="", items=[Message("Warnings"), "Warnings"])
    assert (made.get("lang"), [each.text for each in made.iter("li")]) == ("fr", ["Alertes", "Warnings"])
    assert made.findtext(".//title") == made.findtext(".//h1") != "Unit profile: A"


def test_a_value_that_was_not_given_is_a_fault_and_not_a_blank(page):
    with pytest.raises(jinja2.UndefinedError, match="items"):
        page(name="", subject="")

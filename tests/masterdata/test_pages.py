"""What is served in place of the pages that an install did not build."""

from masterdata.pages import console, explorer


async def test_a_console_that_was_not_built_says_so_and_leads_to_the_explorer(demo, monkeypatch, tmp_path):
    monkeypatch.setattr(console, "BUILT", tmp_path)
    page = (await demo.http.get("/console/agencies/A")).text
    assert "was not built" in page and '<base href="../">' in page and 'href="../graphql"' in page
    assert (await demo.http.get("/console/assets/index.js")).status_code == 404


async def test_without_its_files_it_loads_them_from_a_cdn(demo, monkeypatch, tmp_path):
    monkeypatch.setattr(explorer, "VENDOR", tmp_path)
    response = await demo.http.get("/graphql")
    assert response.text.count('="https://cdn.jsdelivr.net/npm/') == response.text.count('integrity="sha384-') == 5
    assert "script-src 'self' https://cdn.jsdelivr.net" in response.headers["content-security-policy"]

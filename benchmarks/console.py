"""The console's list of 100,000 contracts, in Chromium."""

from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.bench import UPDATE, contracts, fresh_server, profiles, report, timed
from tests.harness.api import ADMIN_KEY
from tests.harness.browser import CHROMIUM


def run():
    with fresh_server() as bench, sync_playwright() as playwright:
        bench.load("PROFILES", profiles())
        bench.load("INGEST_CONTRACTS", contracts(100_000))
        page = playwright.chromium.launch(**CHROMIUM).new_page(locale="en-GB")
        page.goto(f"{bench.server.url}/console/ingest-contracts#key={ADMIN_KEY}")

        def until(text, act):
            shown = "text => document.querySelector('tbody')?.textContent.includes(text)"
            return timed(lambda: (act(), page.wait_for_function(shown, arg=text)))

        def once(rank):
            page.goto(f"{bench.server.url}/console/ingest-contracts")
            key, name = f"IC-09{rank}123", f"Renommé {rank}"
            return (
                until("IC-000049", page.reload),
                until("IC-000099", lambda: page.locator(".pager button").last.dispatch_event("click")),
                until(key, lambda: page.locator("main input[type=search]").fill(key[3:])),
                until(name, lambda: bench.ask(UPDATE, key=key, name=name)),
            )

        times = [median(each) for each in zip(*map(once, range(7)), strict=True)]
        figure = "loads in {:.2f} s; next page {:.2f} s; search {:.2f} s; shows a write {:.2f} s".format(*times)
        report("The console's list of 100,000 contracts", figure, "each under 2 s", max(times) < 2)

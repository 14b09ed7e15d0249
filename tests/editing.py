"""The editor as a user meets it: its own process, and a page in Chromium."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def editor(folder, *arguments):
    """Yields the address."""
    words = [sys.executable, "-P", "-m", "kinetostat.app", "edit", "--no-browser", *arguments]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


class User:
    """Has a mouse and a keyboard, and looks at the page. The machine starts paused, which spares the processor."""

    def __init__(self, browser, address, width=1280, height=720):
        self.page = page = browser.new_page(viewport={"width": width, "height": height}, reduced_motion="reduce")
        self.faults, self.requests = [], []
        page.set_default_timeout(300_000)  # the solver may have to be compiled
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda it: self.faults.append(it.text) if it.type == "error" else None)
        page.on("request", lambda request: self.requests.append(request.url))
        page.goto(address)
        page.wait_for_selector("nav [aria-pressed=true]")

    def wait(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.wait()

    def type(self, text):
        self.page.keyboard.type(text)
        self.press("Enter")

    def button(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.wait()

    def at(self, point):
        """Where a point is on the screen."""
        box = self.page.locator("#drawn .point", has_text=point).locator("circle.halo").bounding_box()
        return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def click(self, where):
        where = self.at(where) if isinstance(where, str) else where
        self.page.mouse.click(where.real, where.imag)
        self.wait()

    def click_between(self, one, other):
        self.click((self.at(one) + self.at(other)) / 2)

    def drag(self, point, by, release=True):
        start, mouse = self.at(point), self.page.mouse
        mouse.move(start.real, start.imag)
        mouse.down()
        mouse.move((start + by).real, (start + by).imag, steps=4)
        if release:
            mouse.up()
        self.wait()

    def fill(self, fields):
        for label, text in fields.items():
            self.page.locator("#panel").get_by_label(label, exact=True).click()
            self.press("Control+a")
            self.type(text)

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def peak(self, joint):
        rows = (row.split("\t") for row in self.page.locator("#peaks tbody tr").all_inner_texts())
        return next(float(row[1].replace(",", "")) for row in rows if row[0] == joint)

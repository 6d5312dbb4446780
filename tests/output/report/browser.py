"""Headless Chromium, and what the tests do with a report page in it."""

import json
import os
import shutil
import time

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--window-size=1280,1000"]


def find_programs():
    """The browser and its driver, or None."""
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    driver = shutil.which("chromedriver")
    return (browser, driver) if browser and driver else None


class Browser:
    def __init__(self, browser, driver):
        options = webdriver.ChromeOptions()
        options.binary_location = browser
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):  # it will not start as root otherwise
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(service=Service(driver), options=options)

    def open(self, page):
        self.driver.get(page.as_uri())

    def all(self, selector, within=None):
        return (within or self.driver).find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector, within=None):
        return self.driver.execute_script(
            "return [...(arguments[1] ?? document).querySelectorAll(arguments[0])].map(e => e.textContent)",
            selector, within)

    def figure(self, name):
        return self.all("figure")[self.texts("figcaption b").index(name)]

    def press(self, label, within=None):
        (within or self.driver).find_element(By.XPATH, f".//button[text()='{label}']").click()

    def choose(self, picker, choice):
        Select(self.all(f"select[name='{picker}']")[0]).select_by_visible_text(choice)

    def point(self, element, across, down, click=False):
        """Moves the mouse to shares of an element's width and height, and gives the tooltip's lines."""
        box = self.driver.execute_async_script(
            "const [element, done] = arguments; element.scrollIntoView({block: 'center'});"
            "requestAnimationFrame(() => done(element.getBoundingClientRect()))", element)
        place = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
        press = {"button": "left", "clickCount": 1} if click else {}
        for kind in ["mouseMoved"] + ["mousePressed", "mouseReleased"] * click:
            self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, **place, **press})
        return self.all("#tooltip")[0].text.splitlines()

    def save(self, figure, kind, folder):
        """Presses a figure's SVG or PNG button, and gives the file."""
        allowed = {"behavior": "allow", "downloadPath": str(folder)}
        self.driver.execute_cdp_cmd("Page.setDownloadBehavior", allowed)
        self.press(kind, figure)
        # Chromium reserves the name with an empty file, and then moves the download over it.
        return self.wait_for(lambda: next((path for path in folder.glob(f"*.{kind.lower()}") if path.stat().st_size),
                                          None))

    def console(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        return [event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent"]

    def wait_for(self, probe, seconds=60):
        deadline = time.monotonic() + seconds
        while not (found := probe()):
            assert time.monotonic() < deadline, "the page never got there"
            time.sleep(0.02)
        return found

"""Opens a report in Chromium, clicks a task, and prints what happened as JSON. Usage: page.py FILE TASK"""

import json
import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

IS_IN_VIEW = "line => { const box = line.getBoundingClientRect(); return box.top >= 0 && box.bottom <= innerHeight; }"


def main(file, task):
    chromium = shutil.which("chromium") or sys.exit("chromium is not on PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1300, "height": 500})
        errors, requests = [], []
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path(file).resolve().as_uri())
        link = page.locator(f'.diagram [data-task="{task}"]')
        was_in_view = page.locator(link.get_attribute("href")).evaluate(IS_IN_VIEW)
        link.click()
        target = page.locator(".line:target")
        seen = {
            "errors": errors,
            "requests": len(requests),
            "title": page.title(),
            "text": page.inner_text("body"),
            "target": target.locator("code").inner_text(),
            "in_view": [was_in_view, target.evaluate(IS_IN_VIEW)],
            "marked": page.locator(".line.chosen code").all_inner_texts(),
            "drawings": page.locator("#heap figure svg").count(),
        }
        print(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])

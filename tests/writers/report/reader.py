"""A report open in Chromium, used as its reader would use it."""

import pandas as pd

_SHOWN_FIELDS = """pairs => pairs.map(pair => {
  pair.forEach((zone, end) => {
    const list = document.getElementById(end ? "destination" : "origin");
    list.value = explorer.study.zones.ids.indexOf(zone);
    if (end) list.dispatchEvent(new Event("change"));
  });
  const cells = [...document.querySelectorAll("[data-field]")];
  return Object.fromEntries(cells.map(({dataset}) => [dataset.field, dataset.value]));
})"""
_TEXT_FIELDS = ("board_station", "alight_station", "return_station")


class Reader:
    def __init__(self, browser, path, *, width=1300, height=800, touch=False):
        self.page = page = browser.new_page(viewport={"width": width, "height": height}, has_touch=touch)
        self.errors, self.requests = [], []
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("console", lambda note: note.type in ("error", "warning") and self.errors.append(note.text))
        page.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or self.requests.append(sent.url))
        page.set_default_timeout(60_000)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")

    def text(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    def pixel(self, point):
        """Where a point in longitude and latitude is in the window."""
        at = self.page.evaluate("place => explorer.view.map.latLngToContainerPoint(place)", [point.y, point.x])
        frame = self.page.locator("#map").bounding_box()
        return frame["x"] + at["x"], frame["y"] + at["y"]

    def click(self, point):
        self.page.mouse.click(*self.pixel(point))

    def choose(self, origin, destination):
        self.page.evaluate(_SHOWN_FIELDS, [[origin, destination]])

    def steps(self):
        return [" ".join(text.split()) for text in self.page.locator(".steps li").all_inner_texts()]

    def od(self, pairs):
        """What the page shows as the rows of `od` for the pairs in a frame."""
        shown = self.page.evaluate(_SHOWN_FIELDS, pairs[["origin", "destination"]].to_numpy().tolist())
        table = pd.DataFrame(shown, index=pairs.index)
        return table.astype({name: "str" if name in _TEXT_FIELDS else float for name in table})

    def drawn(self, kind):
        """The lines of one kind of step on the map, as lists of (lon, lat)."""
        script = """kind => explorer.view.route.getLayers().filter(line => line.options.className === kind)
            .map(line => line.getLatLngs().map(({lng, lat}) => [lng, lat]))"""
        return self.page.evaluate(script, kind)

    def picture(self):
        return self.page.locator("#map").screenshot()


def assert_shows_od(reader, od, fields=None):
    shown = reader.od(od)
    assert {"phase", "cost", "total_min", "board_station"} <= set(shown)
    for name in fields or shown:
        expected = od[name].astype(shown[name].dtype)
        pd.testing.assert_series_equal(shown[name], expected, rtol=0, atol=1e-9 if "cost" in name else 1e-4)

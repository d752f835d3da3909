"""Write settings.md from the one declaration: `python docs/write_settings.py`."""

from itertools import groupby
from pathlib import Path

from geocombi.settings import EVERY_GROUP, declared

_OPENING = """\
# Settings

<!-- Written by write_settings.py from geocombi/settings. -->

A setting has one name everywhere: `--drive-weight 3` on the command line, `drive_weight = 3` in a
[study file](inputs-tables.md#study-files), `drive_weight=3` in Python, and `DRIVE_WEIGHT` in QGIS Processing.

- Give several names as `--parking "Maia, Campanhã"`, or repeat the flag. A name with a comma goes in double quotes.
- A study stores its settings, and `geocombi solve` starts from them. To undo a stored one, give its default, `all`
  for a choice of stations or zones, `none` for another list, a limit or a field, or `--no-` before a switch.
- Settings for reading and building take effect in `run` and `build`. The others work in `solve` too,
  as does `--nodes-crs`.
"""


def settings_page() -> str:
    lines = [_OPENING]
    for stage, settings in groupby(declared(*EVERY_GROUP).values(), key=lambda setting: setting.stage):
        lines += [f"## {stage.capitalize()}", "", "| flag | default | range | meaning |", "|---|---|---|---|"]
        for setting in settings:
            default = f"{setting.default_text} {setting.unit}".strip() if setting.default_text else ""
            lines.append(f"| `{setting.flag}` | {default} | {setting.range_text} | {setting.help} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(settings_page(), encoding="utf-8")

"""Which tasks a plan moves from where they are today."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict

from cpmmal.balance.reading import Reading


def moved_tasks(reading: Reading) -> list[str]:
    """The fewest tasks that must count as moved from today's line.

    Stations may close and open, so the plan's are matched to today's, in order, so as to keep the
    most tasks. A task is kept if the match of its present station, and no other, does it.
    """
    today = {t.name: t.current_station for t in reading.line.needed_tasks if t.current_station}
    staying: dict[tuple[int, int], list[str]] = defaultdict(list)
    for task, old in today.items():
        if len(doers := reading.stations_of.get(task, ())) == 1:
            staying[old, min(doers)].append(task)
    # `most_kept[n]`: the best match so far that uses only the plan's stations up to n.
    most_kept: list[list[str]] = [[]] * (reading.station_count + 1)
    for old, new in sorted(staying, key=lambda match: (match[0], -match[1])):
        kept = most_kept[new - 1] + staying[old, new]
        outdone = bisect_left(most_kept, len(kept), lo=new, key=len)
        most_kept[new:outdone] = [kept] * (outdone - new)
    unmoved = set(most_kept[-1])
    return [task for task in today if task not in unmoved]

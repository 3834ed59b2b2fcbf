"""`makespan` as a planner's table: the tasks of `balance`, with fewer settings."""

from cpmmal.balance.table import MAX_STATIONS, MODELS, TASKS
from cpmmal.core.sheet import CYCLE_TIME, SheetLayout

LAYOUT = SheetLayout([CYCLE_TIME, MAX_STATIONS], MODELS, TASKS, example="pumps")

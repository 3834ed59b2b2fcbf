"""`balance` as a planner's table: the plain line's settings and columns, and each rule's."""

from cpmmal.balance.problem import Balance
from cpmmal.balance.rules.base import line_rules
from cpmmal.core.sheet import CYCLE_TIME, DEMAND, MODEL, WEIGHT, Field, Listing, SheetLayout

_RULES = list(line_rules(reversed(Balance.known_rules())))

MODELS = Listing("models", MODEL, [DEMAND])

TASKS = Listing(
    "tasks",
    Field(
        "name",
        "name",
        "Task|tasks|task id|task no|task number|operation|operation no|op|op no|work element|"
        "element|element no|activity|job|step|task name|operation name|aufgabe|tarea|tâche",
        "The task's name or number.",
        topics=("task",),
    ),
    [
        Field(
            "description",
            "text",
            "Description|task description|operation description|element description|desc",
            "Any text.",
            topics=("description",),
        ),
        Field(
            "after",
            "names",
            "Predecessors|predecessor|immediate predecessors|immediate predecessor|pred|preds|"
            "after|precedence|preceded by|preceding tasks|preceding task|predecessor tasks|"
            "must follow|depends on|dependencies|prerequisites|vorgänger|predecesores",
            "The tasks that must come first, split by commas. A column such as "
            "'Predecessors: A' holds those for one model.",
            per="model",
            topics=("predecessors", "precedence"),
        ),
        Field(
            "after",
            "names",
            "Successors|successor|immediate successors|immediate successor|followers|"
            "immediate followers|followed by|precedes",
            "The tasks that must come later, if you list those instead.",
            topics=("successors",),
            backwards=True,
        ),
        *(column for rule in reversed(_RULES) for column in rule.columns),
        Field(
            "current_station",
            "count",
            "Station|current station|today's station|station today|workstation|work station|"
            "station no|station number|assigned station",
            "The station that does the task today.",
        ),
    ],
    spread=Field(
        "times",
        "time",
        "Time|times|duration|task time|task times|operation time|processing time|process time|"
        "standard time|std time|element time|performance time|work content|seconds|minutes|"
        "sec|zeit|dauer|tiempo|durée",
        "One column for each model, headed by its name. Empty or - means that it skips the task.",
        per="model",
    ),
    groups=[group for rule in _RULES for group in rule.groups],
)

MAX_STATIONS = Field(
    "max_stations",
    "count",
    "Max stations|maximum stations|most stations|max number of stations|number of stations",
    "The most stations that the line may have.",
)

LAYOUT = SheetLayout(
    settings=[
        CYCLE_TIME,
        Field(
            "available_time",
            "time",
            "Available time|time available|net available time",
            "Instead of a cycle time: the time for the whole demand.",
            covers="demand",
        ),
        MAX_STATIONS,
        Field("station_cost", "number", "Station cost|cost per station", "1 by default."),
        *(setting for rule in _RULES for setting in rule.settings),
        WEIGHT,
    ],
    models=MODELS,
    work=TASKS,
    example="bicycles",
    extensions=[rule.extension for rule in _RULES if rule.extension],
)

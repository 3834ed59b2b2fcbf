"""`balance` as a planner's table."""

from cpmmal.core.sheet import CYCLE_TIME, DEMAND, MODEL, WEIGHT, Field, Listing, SheetLayout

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
        Field(
            "duplication_cost",
            "number",
            "Duplication cost|duplication costs|dup cost",
            "Paid for each station beyond the first that does the task.",
        ),
        Field(
            "stations",
            "counts",
            "Allowed stations|allowed station|permitted stations|eligible stations",
            "The stations that may do the task, such as 1, 3-5. Empty means any.",
        ),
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
    groups=[
        Field("together", "names", "Together|linked tasks", "Tasks that share a station."),
        Field("apart", "names", "Apart|incompatible tasks", "Two tasks that share no station."),
    ],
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
        Field("motion", "word", "Motion", "synchronous (the default) or continuous."),
        Field(
            "duplication",
            "word",
            "Duplication",
            "One station for each task (none, the default), for each task and model (model), or "
            "for each task and unit (unit).",
        ),
        Field("station_cost", "number", "Station cost|cost per station", "1 by default."),
        Field("conveyor_speed", "number", "Conveyor speed", "Length per time; 1 by default."),
        Field("average_load", "flag", "Average load", "yes: balance on demand-weighted means."),
        Field("max_moves", "count", "Max moves", "The most tasks that may leave today's station."),
        WEIGHT,
    ],
    models=MODELS,
    work=TASKS,
    example="bicycles",
)

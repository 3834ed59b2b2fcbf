"""`bypass` as a planner's table."""

from cpmmal.core.sheet import CYCLE_TIME, DEMAND, MODEL, PART, WEIGHT, Field, Listing, SheetLayout

LAYOUT = SheetLayout(
    settings=[
        Field("main_stations", "count", "Main stations|main line stations", "On the main line."),
        Field("bypass_stations", "count", "Bypass stations|sub-line stations", "On the sub-line."),
        Field("branch_after", "count", "Branch after", "The main station before the sub-line."),
        CYCLE_TIME,
        Field(
            "bypass_cycle_time",
            "time",
            "Bypass cycle time|sub-line cycle time",
            "How long a sub-line station holds a unit.",
        ),
        WEIGHT,
    ],
    models=Listing(
        "models",
        MODEL,
        [
            DEMAND,
            Field("bypass", "flag", "Bypass|sub-line", "yes if the model takes the sub-line."),
            Field("priority", "number", "Priority", "The higher one wins a tie at the junction."),
        ],
        spread=PART,
    ),
    work=None,
    example="vans",
)

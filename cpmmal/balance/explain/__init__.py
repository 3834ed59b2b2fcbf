"""Why a line has no plan."""

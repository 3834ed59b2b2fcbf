"""The parts of the thesis's two methods, which `balance.ga` and `balance.published` run."""

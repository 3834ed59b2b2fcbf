"""Station-by-station search: Sewell and Jacobson's branch, bound and remember, and a beam."""

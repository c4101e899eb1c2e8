"""The one solve behind files, arrays and the queue: plan, solve each tile, blend, report."""

"""Pictures of data and estimates. Each is drawn on the axes given, or on a new figure."""

from fractalnb.plots.batches import dimensions
from fractalnb.plots.landscape import perspective
from fractalnb.plots.records import record
from fractalnb.plots.scaling import local_slopes, loglog
from fractalnb.plots.shading import relief
from fractalnb.plots.style import STYLE

__all__ = ["STYLE", "dimensions", "local_slopes", "loglog", "perspective", "record", "relief"]

"""The reruns of each paper's tables, one module for each paper."""

from fractalnb.studies.papers import events, fbm, surfaces, traces

TABLES = {**fbm.TABLES, **traces.TABLES, **surfaces.TABLES, **events.TABLES}

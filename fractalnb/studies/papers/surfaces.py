from fractalnb.studies.comparison import Table

TABLES: dict[str, Table] = {}

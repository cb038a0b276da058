"""Links, sites, tariffs and cable catalogues from CSV, TSV and workbooks."""

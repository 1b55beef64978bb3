"""Files: instances as JSON, tables and DBC; configs; deployments; the run folder."""

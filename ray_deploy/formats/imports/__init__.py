"""The models that vehicle teams keep: DBC, Amalthea and AUTOSAR."""

"""One island: NSGA-II, its operators, and the stages that it can switch on."""

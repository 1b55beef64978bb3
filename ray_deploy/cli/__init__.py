"""Arguments in, exit status out. Commands import what they need late, so that help is quick."""
